// Makes and drops the spare worktrees of all hosts.

import type { Env } from "../base/env.ts";
import { describeError } from "../base/errors.ts";
import { loadConfig } from "../config/load.ts";
import { LOCAL } from "../config/settings.ts";
import { lastFetchedBase } from "../git/base.ts";
import type { Host, Spare } from "../hosts/host.ts";
import { hostOf, hostStateOf, localHostOf, updateHostState } from "../sessions/hosts.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";
import { sparseDirectories } from "../tasks/template.ts";
import { locationOn } from "./dispatch/place.ts";
import { type FoundSpares, notedSpares, noteSite, type Site } from "./spare_notes.ts";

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

function hereOf({ repo, settings }: Batch): { repo: string; worktreeBase: string } {
  return { repo, worktreeBase: settings.worktree_base };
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
