// Makes a repository to try something in.

import type { Env } from "../base/env.ts";
import { makePrivateDirectory } from "../base/files.ts";
import { git } from "./git.ts";
import { commitTree } from "./unsaved.ts";
import { addWorktree } from "./worktree.ts";

/** Makes a repository with one empty commit, and a linked worktree of it on a new branch. */
export async function makeScratchWorktree(
  { repo, dir, branch, env }: { repo: string; dir: string; branch: string; env: Env },
): Promise<void> {
  makePrivateDirectory(repo);
  const checkout = { dir: repo, env };
  // With no template, it gets none of the user's hooks.
  await git(checkout, ["init", "--quiet", "--template="]);
  const tree = await git(checkout, ["write-tree"]);
  const base = await commitTree(checkout, tree, { parents: [], message: "Nothing", at: Date.now() });
  await addWorktree(checkout, { dir, branch, base, sparse: [] });
}
