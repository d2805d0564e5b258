// Asks git what a checkout holds, and what besides its commit decides that.

import { userHome } from "../base/env.ts";
import { readText } from "../base/files.ts";
import { join, resolve } from "../base/paths.ts";
import { digest } from "../base/text.ts";
import { type Checkout, git, tryGit } from "./git.ts";
import { gitDirectoryOf } from "./worktree.ts";

/** The files that an index has on disk. Those that a sparse checkout leaves out are not among them. */
export async function listCheckedOut(repo: Checkout, index: string): Promise<string[]> {
  // The user's own sparse checkout and file monitor know nothing of this index.
  const args = ["-c", "core.sparseCheckout=false", "-c", "core.fsmonitor=", "ls-files", "-t", "-z"];
  const entries = await git(repo, args, { env: { GIT_INDEX_FILE: index } });
  return entries.split("\0").filter((entry) => entry.startsWith("H ")).map((entry) => entry.slice(2));
}

/** A digest of all outside the commit that decides how git writes a worktree's files: line ends, filters, links. */
export async function digestCheckoutSettings(worktree: Checkout): Promise<string> {
  const { dir, env } = worktree;
  const { stdout: settings } = await tryGit(worktree, ["config", "-z", "--get-regexp", "^(core|filter|lfs|attr)\\."]);
  const named = Array.from(settings.matchAll(/(?:^|\0)core\.attributesfile\n([^\0]+)/g), ([, path]) => path!);
  const attributeFiles = [
    resolve(gitDirectoryOf(dir)!, "../../info/attributes"),
    join(env.XDG_CONFIG_HOME || join(userHome(env), ".config"), "git/attributes"),
    "/etc/gitattributes",
    ...named.map((path) => resolve(dir, path.replace(/^~(?=\/)/, userHome(env)))),
  ];
  const variables = Object.entries(env).filter(([name]) => /^GIT_(LFS|ATTR)_/.test(name)).sort();
  return digest(JSON.stringify([settings, attributeFiles.map(readText), variables]));
}

/** Whether two commits may write the same blob out differently. Git would not write such a file again. */
export async function haveOtherAttributes(repo: Checkout, from: string, to: string): Promise<boolean> {
  if (from === to) return false;
  const paths = await git(repo, ["diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to]);
  return /(^|[/\0])\.(gitattributes|lfsconfig)\0/i.test(paths);
}
