// Gives a starting worker its place on another host, and tells when a start must wait for its host or for room.

import { BossError } from "../../base/errors.ts";
import { basename, join } from "../../base/paths.ts";
import { LOCAL } from "../../config/settings.ts";
import { listRemotes } from "../../git/remote.ts";
import { parseUrl, repoSlug } from "../../github/repository.ts";
import type { RepositoryQuery } from "../../hosts/host.ts";
import { packCopies } from "../../hosts/remote/copies.ts";
import { reload, type WorkerContext } from "../../sessions/context.ts";
import { hostStateOf, localHostOf, remoteHostOf, updateHostState } from "../../sessions/hosts.ts";
import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { sparseDirectories } from "../../tasks/template.ts";

/** A host's disk cannot take another worktree. The task goes back to the queue. */
export class HostFull extends BossError {}

/** Has the worker's host clone the repository and fetch `commit`, and stores where the worker will be there. */
export async function place(context: WorkerContext, commit: string, signal: AbortSignal): Promise<WorkerContext> {
  const { store, worker: { id, host: name, dir, site }, batch, host } = context;
  if (!name) return context;
  const { env, remote, settings } = batch;
  store.workers.update(id, { reason: `fetching on ${name}` });
  const query = { ...await locationOn(batch, name), remote, baseRef: settings.base_ref, commit, env };
  const { repo, socket, worktreeBase } = await host.prepareRepository(query, signal);

  const sparse = sparseDirectories(settings.sparse, undefined);
  const shortage = await host.diskShortage({ repo, env, worktreeBase, commit, sparse, count: 1 });
  updateHostState(store, name, { lowDisk: shortage ? { cause: shortage, at: Date.now() } : undefined });
  if (shortage) throw new HostFull(shortage);
  if (query.remotes && settings.copy.length > 0) {
    await remoteHostOf(store, batch, name)!.call("keepCopies", [context.hosted, packCopies(batch.repo, settings.copy)]);
  }
  const plannedDir = site?.plannedDir ?? dir;
  store.workers.update(id, { dir: join(worktreeBase, basename(dir)), site: { repo, socket, plannedDir } });
  return reload(context) ?? context;
}

/** Says so if this machine's disk cannot take `count` more of a batch's worktrees. Other hosts are asked at each start. */
export function diskShortage(
  store: Store,
  { repo, env, settings }: Pick<Batch, "repo" | "env" | "settings">,
  commit: string,
  count: number,
): Promise<string | undefined> {
  const sparse = sparseDirectories(settings.sparse, undefined);
  if (!settings.host.includes(LOCAL)) return Promise.resolve(undefined);
  return localHostOf(store).diskShortage({ repo, env, worktreeBase: settings.worktree_base, commit, sparse, count });
}

/** Where a host keeps a repository and its worktrees. One that shares this machine's files needs no clone. */
export async function locationOn(
  { repo, env, settings }: Pick<Batch, "repo" | "env" | "settings">,
  name: string,
): Promise<Pick<RepositoryQuery, "repo" | "worktreeBase" | "remotes">> {
  const { ssh, clone_base, worktree_base } = settings.hosts[name]!;
  const worktreeBase = worktree_base ?? (ssh ? "~/worktrees" : settings.worktree_base);
  if (!ssh && !clone_base) return { repo, worktreeBase };
  const remotes = (await listRemotes(repo, env)).map(({ name, url: given }) => {
    const url = given.replace(/(?<=^https?:\/\/)[^/]*@/i, "");
    // The host may lack this machine's ssh key and aliases, and have only gh's login.
    const github = parseUrl(url, env);
    return { name, urls: [...new Set([url, ...github ? [`https://${github.host}/${repoSlug(github)}.git`] : []])] };
  });
  return { repo: `${clone_base ?? "~/repos"}/${basename(repo)}`, worktreeBase, remotes };
}

/** Whether making or removing a worker must wait: for its host to answer, or for Slurm to give it a job. */
export function awaitsHost(store: Store, { id, host, stage, status }: Worker): boolean {
  if (!host) return false;
  const awaitsJob = stage === "starting" && status === "idle" && store.messages.promptOf(id)?.state === "pending";
  return awaitsJob || hostStateOf(store, host).outage !== undefined;
}
