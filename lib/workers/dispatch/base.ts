import { BossError, messageOf, UsageError } from "../../base/errors.ts";
import { lockPath } from "../../base/home.ts";
import { digest, squash } from "../../base/text.ts";
import { fetchBranch, listFetchedBranches, listRemoteBranches, type RemoteBranches } from "../../git/fetch.ts";
import { type Checkout, resolveCommit } from "../../git/git.ts";
import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import { lock } from "../../system/lock.ts";

const FRESH_MS = 60_000;

/** What new branches start from. */
export interface Base {
  commit: string;
  remoteBranches: ReadonlySet<string>;
  /** Set when the remote could not be reached. */
  warning?: string;
}

type Source = Pick<Batch, "repo" | "remote" | "env" | "settings">;

/** Waits for the turn to write to the files that all of a repository's worktrees share. */
export function lockRepository(store: Store, repo: string, signal?: AbortSignal): Promise<Disposable> {
  return lock(lockPath(store.home, `repository-${digest(repo)}`), { signal, timeoutMs: 3_600_000 });
}

/** The base as of the last fetch. Uses no network. */
export async function lastFetchedBase(source: Source): Promise<Base> {
  const repo = { dir: source.repo, env: source.env };
  return baseAmong(source, source.remote ? await listFetchedBranches(repo, source.remote) : { names: new Set() });
}

/** The base as the remote has it now; offline, as of the last fetch. */
export async function fetchBase(store: Store, source: Source, signal?: AbortSignal): Promise<Base> {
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
      using _turn = await lockRepository(store, source.repo, signal);
      await fetchBranch(repo, remote, branch);
    }
  } catch (error) {
    signal?.throwIfAborted();
    const warning = `Cannot fetch from ${remote}, so branching from the last fetch (${squash(messageOf(error), 200)})`;
    return { ...await lastFetchedBase(source), warning };
  }
  return baseAmong(source, branches);
}

/** One fetch serves all the tasks of a batch that start within a minute of it. */
export class Bases {
  readonly #known = new Map<number, { at: number; base: Promise<Base> }>();

  of(store: Store, batch: Batch, signal?: AbortSignal): Promise<Base> {
    for (const [id, { at }] of this.#known) if (Date.now() - at > FRESH_MS) this.#known.delete(id);
    if (!this.#known.has(batch.id)) this.keep(batch, fetchBase(store, batch, signal));
    return this.#known.get(batch.id)!.base;
  }

  keep({ id }: Batch, base: Base | Promise<Base>): void {
    this.#known.set(id, { at: Date.now(), base: Promise.resolve(base) });
  }
}

/** `main` and `origin/main` both mean the remote's. Anything else is for git to make sense of. */
function remoteBranchOf({ remote, settings: { base_ref } }: Source, branches: RemoteBranches): string | undefined {
  if (base_ref === undefined) return branches.defaultBranch;
  const unprefixed = base_ref.startsWith(`${remote}/`) ? base_ref.slice(`${remote}/`.length) : base_ref;
  return [unprefixed, base_ref].find((name) => branches.names.has(name));
}

async function baseAmong(source: Source, branches: RemoteBranches): Promise<Base> {
  const { repo, remote, env, settings: { base_ref } } = source;
  const branch = remoteBranchOf(source, branches);
  const local = base_ref === undefined ? ["refs/heads/main", "refs/heads/master", "HEAD"] : [base_ref];
  for (const ref of branch ? [`refs/remotes/${remote}/${branch}`] : local) {
    const commit = await resolveCommit({ dir: repo, env }, ref);
    if (commit) return { commit, remoteBranches: branches.names };
  }
  if (base_ref === undefined) throw new BossError(`Cannot branch from ${repo}: it has no commit yet`);
  throw new UsageError(`Cannot branch from ${base_ref}: there is no such branch, tag or commit`, "Check --base-ref");
}
