// The spare worktrees of all hosts. The store notes those of other machines, so that looking needs no connection.

import type { Env } from "../base/env.ts";
import { describeError } from "../base/errors.ts";
import { loadConfig } from "../config/load.ts";
import { LOCAL } from "../config/settings.ts";
import { lastFetchedBase } from "../git/base.ts";
import type { Host, Spare } from "../hosts/host.ts";
import type { WorkerContext } from "../sessions/context.ts";
import { hostOf, hostStateOf, localHostOf, updateHostState } from "../sessions/hosts.ts";
import type { Batch } from "../store/batch.ts";
import type { NotedSpare } from "../store/notes.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";
import { sparseDirectories } from "../tasks/template.ts";
import { locationOn } from "./dispatch/place.ts";

/** Some spares, each with the user's checkout as its `repo`, and what went wrong on the way to them. */
export interface FoundSpares {
  spares: (Spare & { host?: string })[];
  failures: string[];
}

/** A repository as it is here, and as a host has it. */
type Site = Pick<NotedSpare, "repo" | "clone"> & { name: string };

/** The spares of a repository, or of all. Those that have expired on this machine are dropped. */
export async function listSpares(store: Store, repo?: string): Promise<FoundSpares> {
  const { spares, failures } = await localHostOf(store).tidySpares();
  const noted = notedSpares(store).filter(({ expiresAt }) => expiresAt > Date.now());
  return { spares: [...spares, ...noted].filter((spare) => !repo || spare.repo === repo), failures };
}

/** Has every host drop its expired spares, and returns what went wrong. */
export async function expireSpares(store: Store, env: Env): Promise<string[]> {
  const expired = notedSpares(store).filter(({ expiresAt }) => expiresAt <= Date.now());
  const { failures } = await localHostOf(store).tidySpares();
  return [...failures, ...(await visitSites(store, env, expired, () => Promise.resolve([]))).failures];
}

/** Drops the spares of a repository, or of all, on every host, and returns them. */
export async function dropSpares(store: Store, env: Env, repo: string | undefined): Promise<FoundSpares> {
  const local = localHostOf(store);
  const { failures } = await local.tidySpares();
  const spares = await local.dropSpares({ repo });
  const noted = notedSpares(store).filter((spare) => !repo || spare.repo === repo);
  const far = await visitSites(store, env, noted, (host, { clone }) => host.dropSpares({ repo: clone }));
  return { spares: [...spares, ...far.spares], failures: [...failures, ...far.failures] };
}

/** Checks out a spare for a queued task, on each host that may get the task and has a use for one. */
export async function makeSparesFor(store: Store, worker: Worker, signal: AbortSignal): Promise<void> {
  const batch = store.batchOf(worker);
  const { env, remote, settings: { base_ref: baseRef, spare_worktrees: maxSpares, host: names } } = batch;
  if (maxSpares === 0) return;
  const { commit } = await lastFetchedBase({ ...batch, baseRef });
  const sparse = sparseDirectories(batch.settings.sparse, worker.task?.subject);
  await Promise.all(
    names.filter((name) => !hostStateOf(store, name).outage).map(async (name) => {
      const host = hostOf(store, batch, name);
      const { repo, worktreeBase } = name === LOCAL
        ? hereOf(batch)
        : await host.prepareRepository({ ...await locationOn(batch, name), remote, baseRef, commit, env }, signal);
      if (!await host.makeSpare({ repo, env, worktreeBase, commit, sparse, maxSpares }, signal)) return;
      if (name !== LOCAL) await noteSite(store, host, { name, repo: batch.repo, clone: repo });
      store.log(undefined, "did", `made a spare worktree of ${batch.repo}${name === LOCAL ? "" : ` on ${name}`}`);
    }),
  );
}

/** Brings the note of a host's spares up to date, after a worker there has got or lost its worktree. */
export async function noteSparesOf({ store, worker, host, hosted }: WorkerContext): Promise<void> {
  if (!worker.host) return;
  // The worker's own step has worked, and the next one on that host will mend the note.
  await noteSite(store, host, { name: worker.host, repo: worker.repo, clone: hosted.repo }).catch(() => {});
}

function hereOf({ repo, settings }: Batch): { repo: string; worktreeBase: string } {
  return { repo, worktreeBase: settings.worktree_base };
}

function notedSpares(store: Store): (NotedSpare & { host: string })[] {
  return Object.entries(store.notes.get("hosts") ?? {})
    .flatMap(([host, { spares = [] }]) => spares.map((spare) => ({ ...spare, host })));
}

async function noteSite(store: Store, host: Host, { name, repo, clone }: Site): Promise<void> {
  const found = (await host.tidySpares()).spares.filter((spare) => spare.repo === clone);
  store.transaction(() => {
    const others = hostStateOf(store, name).spares?.filter((spare) => spare.clone !== clone) ?? [];
    updateHostState(store, name, { spares: [...others, ...found.map((spare) => ({ ...spare, repo, clone }))] });
  });
}

/** Does something at each place that holds one of `noted`, and notes what is left. One that fails stops no other. */
async function visitSites(
  store: Store,
  env: Env,
  noted: ReturnType<typeof notedSpares>,
  act: (host: Host, site: Site) => Promise<Spare[]>,
): Promise<FoundSpares> {
  const sites = new Map(noted.map(({ host: name, repo, clone }) => [`${name} ${clone}`, { name, repo, clone }]));
  const found: FoundSpares = { spares: [], failures: [] };
  await Promise.all(Array.from(sites.values(), async (site) => {
    const { name, repo } = site;
    try {
      // The batch that left a spare may be long gone.
      const { settings } = await loadConfig({ env, repo });
      if (!Object.hasOwn(settings.hosts, name)) {
        updateHostState(store, name, { spares: undefined });
        const paths = noted.filter(({ host }) => host === name).map(({ path }) => path);
        return void found.failures.push(`${name} is no longer a host, so delete ${paths.join(" and ")} there yourself`);
      }
      const host = hostOf(store, { settings, env }, name);
      found.spares.push(...(await act(host, site)).map((spare) => ({ ...spare, repo, host: name })));
      await noteSite(store, host, site);
    } catch (error) {
      found.failures.push(`Cannot drop the spare worktrees on ${name}: ${describeError(error)}`);
    }
  }));
  return found;
}
