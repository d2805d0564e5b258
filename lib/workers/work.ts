import { digest, squash } from "../base/text.ts";
import { type Checkout, git, resolveCommit, tryGit } from "../git/git.ts";
import { refMarks } from "../git/ref_marks.ts";
import { isLinkedWorktree } from "../git/worktree.ts";
import type { Batch } from "../store/batch.ts";
import type { BranchState, Worker } from "../store/worker.ts";

/** How a worker's commits stand to the head of its pull request. It runs git only if a ref has changed. */
export async function readBranchState(worker: Worker, batch: Batch, prHead: string | undefined): Promise<BranchState> {
  const [local, remote] = [`refs/heads/${worker.branch}`, `refs/remotes/${batch.remote}/${worker.branch}`];
  const stamp = digest(JSON.stringify([prHead, worker.branch, ...refMarks(worker.dir, [local, remote])]));
  if (worker.branchState?.stamp === stamp) return worker.branchState;

  const hasWorktree = isLinkedWorktree(worker.dir);
  const checkout = { dir: hasWorktree ? worker.dir : worker.repo, env: batch.env };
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
  { name, dir, branch }: Worker,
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
