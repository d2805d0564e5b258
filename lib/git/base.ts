// Finds the commit that new branches start from.

import type { Env } from "../base/env.ts";
import { BossError, messageOf, UsageError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { fetchBranch, listFetchedBranches, listRemoteBranches, type RemoteBranches } from "./fetch.ts";
import { type Checkout, lockRepository, resolveCommit } from "./git.ts";

/** What new branches start from. */
export interface Base {
  commit: string;
  remoteBranches: ReadonlySet<string>;
  /** Set when the remote could not be reached. */
  warning?: string;
}

/** Where to look for a base. */
export interface BaseSource {
  repo: string;
  remote?: string;
  env: Env;
  /** The remote's default branch when unset. */
  baseRef?: string;
}

/** The base as of the last fetch. Uses no network. */
export async function lastFetchedBase(source: BaseSource): Promise<Base> {
  const repo = { dir: source.repo, env: source.env };
  return baseAmong(source, source.remote ? await listFetchedBranches(repo, source.remote) : { names: new Set() });
}

/** The base as the remote has it now; offline, as of the last fetch. */
export async function fetchBase(home: string, source: BaseSource, signal?: AbortSignal): Promise<Base> {
  const { remote } = source;
  if (!remote) return lastFetchedBase(source);
  const repo: Checkout = { dir: source.repo, env: source.env, signal };
  let branches;
  try {
    branches = await listRemoteBranches(repo, remote);
    branches.defaultBranch ??= ["main", "master"].find((name) => branches!.names.has(name));
    const branch = remoteBranchOf(source, branches);
    const commit = branch && await resolveCommit(repo, `refs/remotes/${remote}/${branch}`);
    if (commit && commit === branches.tips.get(branch)) return { commit, remoteBranches: branches.names };
    if (branch) {
      using _turn = await lockRepository(home, source.repo, signal);
      await fetchBranch(repo, remote, branch);
    }
  } catch (error) {
    signal?.throwIfAborted();
    const warning = `Cannot fetch from ${remote}, so branching from the last fetch (${squash(messageOf(error), 200)})`;
    return { ...await lastFetchedBase(source), warning };
  }
  return baseAmong(source, branches);
}

/** `main` and `origin/main` both mean the remote's. Anything else is for git to make sense of. */
function remoteBranchOf({ remote, baseRef }: BaseSource, branches: RemoteBranches): string | undefined {
  if (baseRef === undefined) return branches.defaultBranch;
  const unprefixed = baseRef.startsWith(`${remote}/`) ? baseRef.slice(`${remote}/`.length) : baseRef;
  return [unprefixed, baseRef].find((name) => branches.names.has(name));
}

async function baseAmong(source: BaseSource, branches: RemoteBranches): Promise<Base> {
  const { repo, remote, env, baseRef } = source;
  const branch = remoteBranchOf(source, branches);
  const local = baseRef === undefined ? ["refs/heads/main", "refs/heads/master", "HEAD"] : [baseRef];
  for (const ref of branch ? [`refs/remotes/${remote}/${branch}`] : local) {
    const commit = await resolveCommit({ dir: repo, env }, ref);
    if (commit) return { commit, remoteBranches: branches.names };
  }
  if (baseRef === undefined) throw new BossError(`Cannot branch from ${repo}: it has no commit yet`);
  throw new UsageError(`Cannot branch from ${baseRef}: there is no such branch, tag or commit`, "Check --base-ref");
}
