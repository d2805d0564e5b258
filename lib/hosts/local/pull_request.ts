// Fetches a worker's pull request, and finds where it conflicts.

import { fetchBranch, fetchRef } from "../../git/fetch.ts";
import { lockRepository, resolveCommit } from "../../git/git.ts";
import { conflictingFiles, fetchPullRequest, type PullRequestHead } from "../../git/pull_request.ts";
import type { LocalWorker } from "./local_worker.ts";

const CONFLICT_SEARCH_MS = 30_000;

export async function fetchHead(worker: LocalWorker, pr: PullRequestHead, signal: AbortSignal): Promise<void> {
  using _turn = await lockRepository(worker.home, worker.repo, signal);
  await fetchPullRequest({ dir: worker.repo, env: worker.env, signal }, worker.remote ?? "origin", pr, worker.branch);
}

export async function findConflicts(worker: LocalWorker, pr: { head: string; baseBranch: string }): Promise<string[]> {
  const { remote = "origin", env } = worker;
  const repo = { dir: worker.repo, env, signal: AbortSignal.timeout(CONFLICT_SEARCH_MS) };
  {
    using _turn = await lockRepository(worker.home, worker.repo, repo.signal);
    await fetchBranch(repo, remote, pr.baseBranch);
    // Someone else may have pushed it.
    if (!await resolveCommit(repo, pr.head)) await fetchRef(repo, remote, pr.head);
  }
  return await conflictingFiles(repo, pr.head, `refs/remotes/${remote}/${pr.baseBranch}`);
}
