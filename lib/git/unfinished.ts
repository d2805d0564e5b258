// Finds the work that a worktree has begun and not committed.

import { exists } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { withoutCaseTwins } from "./case_twins.ts";
import { type Checkout, git } from "./git.ts";
import { gitDirectoryOf } from "./worktree.ts";

/** What git keeps in a worktree's own directory while each operation is under way. A rebase can hold any other. */
const OPERATIONS = [
  ["rebase-merge", "rebase"],
  ["rebase-apply", "rebase"],
  ["MERGE_HEAD", "merge"],
  ["CHERRY_PICK_HEAD", "cherry-pick"],
  ["REVERT_HEAD", "revert"],
] as const;

/** The operation that a linked worktree is in the middle of, if any. */
export function operationUnderWay(worktree: string): string | undefined {
  const own = gitDirectoryOf(worktree);
  return own && OPERATIONS.find(([file]) => exists(join(own, file)))?.[1];
}

/** The tracked files that differ from the last commit, staged or not. */
export async function editedFiles(worktree: Checkout): Promise<string[]> {
  const flags = ["--no-renames", "--untracked-files=no", "--ignore-submodules=untracked"];
  const status = await git(worktree, ["status", "--porcelain", "-z", ...flags]);
  return withoutCaseTwins(worktree, status.split("\0").filter(Boolean).map((line) => line.slice(3)));
}
