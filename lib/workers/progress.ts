// Counts how far a set of workers has got.

import type { Store } from "../store/store.ts";
import type { Status, Worker } from "../store/worker.ts";
import { awaitingAutoClean, isAutoCleanOverdue } from "./control/auto_clean.ts";
import { movingBatches } from "./queue.ts";

/** Every status, with what most needs a person first. */
export const BY_URGENCY: readonly Status[] = ["waiting-human", "blocked", "active", "idle", "done-ish", "queued"];

const WORDS: readonly [Status, one: string, many?: string][] = [
  ["done-ish", "done"],
  ["active", "working"],
  ["idle", "idle"],
  ["waiting-human", "needs you", "need you"],
  ["blocked", "blocked"],
  ["queued", "queued"],
];

/** `37 done, 8 working, 2 need you, 153 queued`. */
export function describeProgress(statuses: readonly Status[]): string {
  const counts = Map.groupBy(statuses, (status) => status);
  return WORDS.flatMap(([status, one, many = one]) => {
    const count = counts.get(status)?.length;
    return count ? `${count} ${count === 1 ? one : many}` : [];
  }).join(", ");
}

/** Whether boss has more to do for any of these workers. Tasks in a queue that only a person can unpause do not count. */
export function hasMoreToDo(store: Store, workers: readonly Pick<Worker, "id">[]): boolean {
  const ids = new Set(workers.map(({ id }) => id));
  const busy = store.workers.busyIds(movingBatches(store));
  return busy.some((id) => ids.has(id)) ||
    awaitingAutoClean(store).some((worker) => ids.has(worker.id) && !isAutoCleanOverdue(worker));
}
