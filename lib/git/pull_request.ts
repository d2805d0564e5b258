// Fetches a pull request's head, and tries its merge.

import { BossError, messageOf } from "../base/errors.ts";
import { fetchBranch, fetchRef } from "./fetch.ts";
import { type Checkout, git, resolveCommit, tryGit } from "./git.ts";

/** What git needs to know of a pull request. */
export interface PullRequestHead {
  number: number;
  head: string;
  /** The branch that it was opened from, and whether that is in a fork. */
  branch: string;
  isFromFork?: boolean;
}

/**
 * Fetches a pull request's head from `remote`, which has its base. Where its branch is on a known remote, the `local`
 * one is set to pull from there, whether or not it exists yet, unless it is one that already pulls from somewhere.
 */
export async function fetchPullRequest(
  repo: Checkout,
  remote: string,
  pr: PullRequestHead,
  local: string,
): Promise<void> {
  const source = pr.isFromFork ? (await remoteTips(repo, pr.branch)).keys().find((name) => name !== remote) : remote;
  let failure: unknown;
  if (source) await fetchBranch(repo, source, pr.branch).catch((error) => failure = error);
  if (!await resolveCommit(repo, pr.head)) {
    await fetchRef(repo, remote, `refs/pull/${pr.number}/head`).catch((error) => failure ??= error);
  }
  repo.signal?.throwIfAborted();
  if (!await resolveCommit(repo, pr.head)) {
    throw new BossError(`Cannot fetch the head of #${pr.number}: ${failure ? messageOf(failure) : "it has moved"}`);
  }
  if (!source || await resolveCommit(repo, `${local}@{upstream}`)) return;
  await git(repo, ["config", "--local", `branch.${local}.remote`, source]);
  await git(repo, ["config", "--local", `branch.${local}.merge`, `refs/heads/${pr.branch}`]);
}

/** The commit that each remote had for a branch at the last fetch or push, by the remote's name. */
export async function remoteTips(repo: Checkout, branch: string): Promise<Map<string, string>> {
  const refs = await git(repo, ["for-each-ref", "--format=%(objectname) %(refname)", `refs/remotes/*/${branch}`]);
  const matches = Array.from(refs.matchAll(/^(\w+) refs\/remotes\/([^/]+)\/(.*)/gm));
  return new Map(
    matches.filter((match) => match[3] === branch).map(([, commit = "", remote = ""]) => [remote, commit]),
  );
}

/** The files in which two commits conflict. It touches no worktree and no index. None before git 2.38. */
export async function conflictingFiles(repo: Checkout, ours: string, theirs: string): Promise<string[]> {
  const flags = ["--write-tree", "--name-only", "--no-messages", "-z"];
  const { code, stdout } = await tryGit(repo, ["merge-tree", ...flags, ours, theirs]);
  // The first field is the tree.
  return code === 1 ? stdout.split("\0").slice(1).filter(Boolean) : [];
}
