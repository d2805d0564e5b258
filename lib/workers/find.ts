// Finds the workers that a command is for.

import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { findRepository } from "../git/git.ts";
import type { Store } from "../store/store.ts";
import { isCleanedButFollowed, NOT_CLEANED, type Worker } from "../store/worker.ts";
import { findProgram } from "../system/programs.ts";

interface Leeway {
  /** Whether a name may be that of a worker that has been cleaned away. */
  mayBeCleaned?: boolean;
  /** Like `mayBeCleaned`, but only while its pull request is followed. */
  mayBeFollowed?: boolean;
}

/** The worker with exactly this name. */
export async function findWorker(
  store: Store,
  name: string,
  { mayBeCleaned, mayBeFollowed }: Leeway = {},
): Promise<Worker> {
  const worker = store.workers.named(name);
  if (worker && (mayBeCleaned || worker.stage !== "cleaned" || mayBeFollowed && isCleanedButFollowed(worker))) {
    return worker;
  }
  if (worker) {
    throw new BossError(`${name} has been cleaned away`, { hint: `\`boss log ${name}\` has its history` });
  }
  const names = store.workers.listFields(["name"], { stages: NOT_CLEANED }).map(({ name }) => name);
  const hint = names.length > 0 ? (await import("../config/suggest.ts")).suggest(name, names) : undefined;
  throw new BossError(`There is no worker named ${squash(name, 60)}`, { hint });
}

/** The root of the repository that a command covers: the current one, or none for all of them. */
export async function scopeOf(env: Env, { all }: { all?: boolean }): Promise<string | undefined> {
  return all || !findProgram("git", env) ? undefined : await findRepository(Deno.cwd(), env);
}

export interface Selection extends Leeway {
  names: string[];
  /** Applies only when there are no names. */
  repo?: string;
  status?: string;
}

/** The workers that a command is for. An unknown name throws before anything is done to any. */
export async function selectWorkers(store: Store, { names, repo, status, ...leeway }: Selection): Promise<Worker[]> {
  const workers = names.length > 0
    ? await Promise.all([...new Set(names)].map((name) => findWorker(store, name, leeway)))
    : store.workers.list({ stages: NOT_CLEANED, repo });
  return workers.filter((worker) => status === undefined || worker.status === status);
}
