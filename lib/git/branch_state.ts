// Compares a worker's commits with its remote and its pull request.

import type { Env } from "../base/env.ts";
import { squash } from "../base/text.ts";
import { type Checkout, git, resolveCommit, tryGit } from "./git.ts";
import type { Alias } from "./own_branches.ts";
import { remoteTips } from "./pull_request.ts";
import { isLinkedWorktree } from "./worktree.ts";

/** How a worker's commits stand to its pull request. */
export interface BranchState {
  /** Changes whenever the rest might, which spares a look at git. */
  stamp: string;
  /** The tip of its branch; unset if the branch is gone. */
  head?: string;
  /** How many of its commits are on no remote, or were pushed only to another branch than its pull request's. */
  unpushed: number;
  /** It has pushed, and the pull request does not show that yet. */
  isAheadOfGitHub: boolean;
  /** The pull request has commits that the worker lacks. */
  hasMoved: boolean;
  /** What someone has done to its worktree or branch, that keeps the agent from going on. */
  damage?: string;
  /** The worktree and the branch that hold its work, where its agent has left the ones that boss made. */
  dir?: string;
  branch?: string;
  /** The other names under which commits of its own may have been pushed. */
  aliases?: Alias[];
  /** The tracked files that it has edited and not committed: the first few, and how many. */
  uncommitted?: { files: string[]; count: number };
  /** A merge, a rebase or the like, that it has left half done. */
  operation?: string;
}

/** A worker's branch and worktree. */
export interface WorkerBranch {
  name: string;
  repo: string;
  remote?: string;
  dir: string;
  branch: string;
  /** The commit that it branched from. */
  base?: string;
  env: Env;
}

/** How a worker's commits stand to the head of its pull request, which was opened from `pr.branch`. */
export async function compareBranch(
  worker: WorkerBranch,
  pr: { head: string; branch: string } | undefined,
): Promise<Omit<BranchState, "stamp">> {
  const hasWorktree = isLinkedWorktree(worker.dir);
  const checkout = { dir: hasWorktree ? worker.dir : worker.repo, env: worker.env };
  const [head, shown, current] = await Promise.all([
    resolveCommit(checkout, `refs/heads/${worker.branch}`),
    pr && resolveCommit(checkout, pr.head),
    hasWorktree ? currentBranch(checkout) : undefined,
  ]);
  const count = async (...revisions: string[]): Promise<number> =>
    Number(await git(checkout, ["rev-list", "--count", "--ignore-missing", ...revisions, "--"]));
  const tips = [head, hasWorktree && "HEAD"].filter(Boolean) as string[];
  const saved = [worker.base, shown].filter(Boolean) as string[];
  const unsaved = tips.length > 0 ? await count(...tips, "--not", "--remotes", ...saved) : 0;
  const isBehindHead = Boolean(shown && head && shown !== head) && await isAncestor(checkout, shown!, head!);
  const isPushed = isBehindHead && [...(await remoteTips(checkout, pr!.branch)).values()].includes(head!);
  return {
    head,
    unpushed: unsaved || (isBehindHead && !isPushed ? await count("--first-parent", `${shown}..${head}`) : 0),
    isAheadOfGitHub: isPushed,
    hasMoved: pr !== undefined && pr.head !== head && !isBehindHead,
    damage: damageOf(worker, hasWorktree, current),
  };
}

function damageOf(
  { name, dir, branch }: WorkerBranch,
  hasWorktree: boolean,
  current: string | undefined,
): string | undefined {
  if (!hasWorktree) return `its worktree is no longer at ${dir}. Put it back, or run \`boss clean ${name}\``;
  // A detached head is usual in the middle of a rebase.
  if (current === undefined || current === branch) return undefined;
  const cure = `Switch back, or run \`boss set ${name} branch …\``;
  return `its worktree is on ${squash(current, 100)} and not ${branch}. ${cure}`;
}

export async function currentBranch(worktree: Checkout): Promise<string | undefined> {
  const { stdout } = await tryGit(worktree, ["symbolic-ref", "--quiet", "HEAD"]);
  return stdout.trim().replace(/^refs\/heads\//, "") || undefined;
}

export async function isAncestor(checkout: Checkout, older: string, newer: string): Promise<boolean> {
  return (await tryGit(checkout, ["merge-base", "--is-ancestor", older, newer])).code === 0;
}
