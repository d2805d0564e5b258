// The spare worktrees of all hosts.

import type { Spare, SpareReport } from "../hosts/host.ts";
import { LOCAL } from "../config/settings.ts";
import { lastFetchedBase } from "../git/base.ts";
import { contextOf } from "../sessions/context.ts";
import { localHostOf } from "../sessions/hosts.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";
import { sparseDirectories } from "../tasks/template.ts";

/** The spares of a repository, or of all, once those that have expired are gone. */
export async function tidySpares(store: Store, repo?: string): Promise<SpareReport> {
  const { spares, failures } = await localHostOf(store).tidySpares();
  return { spares: spares.filter((spare) => !repo || spare.repo === repo), failures };
}

/** Drops the spares of a repository, or of all, and returns them. */
export async function dropSpares(store: Store, repo: string | undefined): Promise<Spare[]> {
  await localHostOf(store).tidySpares();
  return localHostOf(store).dropSpares({ repo });
}

/** Checks out a spare for a queued task, if it has a use for one. */
export async function makeSpareFor(store: Store, worker: Worker, signal: AbortSignal): Promise<void> {
  const { batch, host, hosted: { repo, env, maxSpares } } = contextOf(store, worker);
  const { base_ref: baseRef, worktree_base: worktreeBase, sparse: patterns } = batch.settings;
  if (maxSpares === 0 || worker.host || !batch.settings.host.includes(LOCAL)) return;
  const { commit } = await lastFetchedBase({ ...batch, baseRef });
  const sparse = sparseDirectories(patterns, worker.task?.subject);
  const isMade = await host.makeSpare({ repo, env, worktreeBase, commit, sparse, maxSpares }, signal);
  if (isMade) store.log(undefined, "did", `made a spare worktree of ${repo}`);
}
