// Adds and deletes worktrees and their branches.

import { exists, unlessMissing } from "../base/files.ts";
import { join, resolve } from "../base/paths.ts";
import { BULK_TIMEOUT_MS, type Checkout, CHECKOUT_NOTE, git, tryGit } from "./git.ts";

export interface NewWorktree {
  dir: string;
  branch: string;
  /** The commit to start from. */
  base: string;
  /** The directories to check out; all of them when empty. */
  sparse: readonly string[];
}

/** Makes a branch and an empty worktree. This is the part that writes to files which all worktrees share. */
export async function addWorktree(repo: Checkout, { dir, branch, base, sparse }: NewWorktree): Promise<void> {
  await git(repo, ["worktree", "add", "--quiet", "--no-checkout", "--no-track", "-b", branch, "--", dir, base]);
  const own = Deno.readTextFileSync(join(dir, ".git")).replace(/^gitdir: |\n$/g, "");
  Deno.writeTextFileSync(resolve(dir, own, CHECKOUT_NOTE), repo.dir);
  if (sparse.length === 0) {
    // A new worktree inherits the patterns of a sparse checkout.
    const { stdout } = await tryGit({ ...repo, dir }, ["config", "--type=bool", "core.sparseCheckout"]);
    if (stdout.trim() === "true") await git({ ...repo, dir }, ["sparse-checkout", "disable"]);
    return;
  }
  // A quoted line is taken as it stands, whatever it starts with.
  const stdin = sparse.map((directory) => `${JSON.stringify(directory)}\n`).join("");
  await git({ ...repo, dir }, ["sparse-checkout", "set", "--cone", "--skip-checks", "--stdin"], { stdin });
}

/** Writes out the files of a worktree that {@link addWorktree} made. Many can do this at once. */
export async function fillWorktree(worktree: Checkout): Promise<void> {
  const parallel = `checkout.workers=${Math.min(8, 2 * navigator.hardwareConcurrency)}`;
  const options = { timeoutMs: BULK_TIMEOUT_MS };
  const [head] = await Promise.all([
    git(worktree, ["rev-parse", "HEAD"]),
    git(worktree, ["-c", parallel, "reset", "--quiet", "--hard", "--no-recurse-submodules"], options),
  ]);
  // The hook gets what `git worktree add` gives it. The worktree is whole by now, so its failure is no reason to stop.
  const hook = ["post-checkout", "--", "0".repeat(head.length), head, "1"];
  await tryGit(worktree, ["hook", "run", "--ignore-missing", ...hook], options);
}

/** Deletes a worktree with whatever it holds, however far its making or an earlier removal got. */
export async function deleteWorktree(repo: Checkout, dir: string): Promise<void> {
  if (exists(dir)) await Deno.remove(dir, { recursive: true });
  // With the directory gone this only drops git's own record of it, which may never have been written.
  await tryGit(repo, ["worktree", "remove", "--force", "--force", "--", dir]);
}

/** Deletes a branch, unless it is checked out somewhere. */
export async function deleteBranch(repo: Checkout, branch: string): Promise<void> {
  await tryGit(repo, ["branch", "--quiet", "--delete", "--force", "--", branch]);
}

/** Whether a directory is still a linked worktree, and not one that someone has put in its place. */
export function isLinkedWorktree(dir: string): boolean {
  return unlessMissing(() => Deno.lstatSync(`${dir}/.git`))?.isFile ?? false;
}
