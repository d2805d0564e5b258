// Compares a worker's commits with its remote and its pull request.

import type { Env } from "../base/env.ts";
import { digest, squash } from "../base/text.ts";
import { type Checkout, git, resolveCommit, tryGit } from "./git.ts";
import { refMarks } from "./ref_marks.ts";
import { isLinkedWorktree } from "./worktree.ts";

/** How a worker's commits stand to its pull request. */
export interface BranchState {
  /** Changes whenever the rest might, which spares a look at git. */
  stamp: string;
  /** The tip of its branch; unset if the branch is gone. */
  head?: string;
  /** How many of its commits are on no remote. */
  unpushed: number;
  /** It has pushed, and the pull request does not show that yet. */
  isAheadOfGitHub: boolean;
  /** The pull request has commits that the worker lacks. */
  hasMoved: boolean;
  /** What someone has done to its worktree or branch, that keeps the agent from going on. */
  damage?: string;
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

/** How a worker's commits stand to the head of its pull request. It runs git only if a ref has changed. */
export async function readBranchState(worker: WorkerBranch, prHead?: string, last?: BranchState): Promise<BranchState> {
  const [local, remote] = [`refs/heads/${worker.branch}`, `refs/remotes/${worker.remote}/${worker.branch}`];
  const stamp = digest(JSON.stringify([prHead, worker.branch, ...refMarks(worker.dir, [local, remote])]));
  if (last?.stamp === stamp) return last;

  const hasWorktree = isLinkedWorktree(worker.dir);
  const checkout = { dir: hasWorktree ? worker.dir : worker.repo, env: worker.env };
  const [head, pushed, shown, current] = await Promise.all([
    resolveCommit(checkout, local),
    resolveCommit(checkout, remote),
    prHead && resolveCommit(checkout, prHead),
    hasWorktree ? currentBranch(checkout) : undefined,
  ]);
  const tips = [head, hasWorktree && "HEAD"].filter(Boolean) as string[];
  const saved = [worker.base, shown].filter(Boolean) as string[];
  const count = ["rev-list", "--count", "--ignore-missing", ...tips, "--not", "--remotes", ...saved, "--"];
  const isBehindHead = Boolean(shown && head && shown !== head) && await isAncestor(checkout, shown!, head!);
  return {
    stamp,
    head,
    unpushed: tips.length > 0 ? Number(await git(checkout, count)) : 0,
    isAheadOfGitHub: isBehindHead && pushed === head,
    hasMoved: prHead !== undefined && prHead !== head && !isBehindHead,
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

async function currentBranch(worktree: Checkout): Promise<string | undefined> {
  const { stdout } = await tryGit(worktree, ["symbolic-ref", "--quiet", "HEAD"]);
  return stdout.trim().replace(/^refs\/heads\//, "") || undefined;
}

async function isAncestor(checkout: Checkout, older: string, newer: string): Promise<boolean> {
  return (await tryGit(checkout, ["merge-base", "--is-ancestor", older, newer])).code === 0;
}
