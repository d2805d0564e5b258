// Waits for workers, for `--follow` and `boss wait workers`.

import { poll } from "../../base/async.ts";
import { BossError, EXIT } from "../../base/errors.ts";
import { squash } from "../../base/text.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { showProgress } from "../../terminal/progress.ts";
import { viewsOf } from "../../workers/follow/refresh.ts";
import { hasMoreToDo } from "../../workers/fleet/summary.ts";
import { BY_URGENCY, describeProgress } from "../../workers/progress.ts";
import { describeQueue } from "../../workers/queue.ts";
import type { Context } from "./context.ts";

const MAX_LISTED = 30;
const SUPERVISOR_CHECK_MS = 5000;

export interface AwaitFlags {
  /** In seconds; 0 is none. */
  timeout: number;
  json?: boolean;
  /** Whether to tell each decision as it is made. */
  isVerbose?: boolean;
}

/** Blocks until boss has nothing more to do for any of some workers, and prints how they stand. */
export async function awaitWorkers(context: Context, workers: Worker[], flags: AwaitFlags): Promise<void> {
  const { store } = context;
  const isOver = await follow(context, workers, flags);
  const progress = progressOf(store, workers);
  if (!isOver) throw new BossError(`Timed out after ${flags.timeout} s: ${progress}`, { exitCode: EXIT.timeout });

  const views = await viewsOf(store, store.workers.list({ ids: idsOf(workers) }));
  if (flags.json) return printJson(views);
  print(`Boss has nothing more to do: ${progress || "there are no workers"}`);
  if (views.some(({ status }) => status === "queued")) print(`The queue is ${describeQueue(store)}`);
  views.sort((a, b) => BY_URGENCY.indexOf(a.status) - BY_URGENCY.indexOf(b.status));
  for (const { name, status, reason, pr } of views.slice(0, MAX_LISTED)) {
    print(`- ${name} is ${status}: ${squash(reason, 300)}${pr ? ` ${pr.url}` : ""}`);
  }
  if (views.length > MAX_LISTED) print(`- and ${views.length - MAX_LISTED} more: see \`boss status\``);
}

/** Shows progress until boss is done with the workers. False if the time ran out first. */
async function follow({ store, env }: Context, workers: Worker[], flags: AwaitFlags): Promise<boolean> {
  const names = new Set(workers.map(({ name }) => name));
  let [latest, checkedAt, told] = ["", 0, store.events.lastId()];
  using progress = showProgress(() => latest);

  function tellDecisions(): void {
    for (const { id, name = "", kind, text } of store.events.after(told)) {
      told = id;
      if (kind !== "decided" || !names.has(name)) continue;
      progress.clear();
      note(`${name} is ${squash(text, 300)}`);
    }
  }

  return await poll(async () => {
    const isOver = !hasMoreToDo(store, workers);
    latest = progressOf(store, workers);
    if (flags.isVerbose) tellDecisions();
    // This would otherwise wait for ever on a supervisor that has died.
    if (!isOver && Math.abs(Date.now() - checkedAt) > SUPERVISOR_CHECK_MS) {
      checkedAt = Date.now();
      await ensureSupervisor(store, env);
    }
    return isOver;
  }, { timeoutMs: flags.timeout * 1000 || Infinity, intervalMs: Math.min(250 + workers.length, 1000) }) ?? false;
}

function progressOf(store: Store, workers: Worker[]): string {
  return describeProgress(store.workers.listFields(["status"], { ids: idsOf(workers) }));
}

function idsOf(workers: Worker[]): number[] {
  return workers.map(({ id }) => id);
}
