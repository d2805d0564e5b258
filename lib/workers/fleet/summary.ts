// The one summary that ends a command with `--quiet-reports`.

import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { awaitingAutoClean, isAutoCleanOverdue } from "../control/auto_clean.ts";
import { announce } from "../notify.ts";
import { describeProgress } from "../progress.ts";
import { movingBatches } from "../queue.ts";
import { describeQueue } from "../queue.ts";
import { describeTotal } from "../view.ts";

/** Sends the summary of each command for which boss has nothing more to do. */
export function sendSummaries(store: Store): void {
  for (const root of store.batches.awaitingSummary()) {
    if (!store.fleet.isAnyBusy(root.id)) store.transaction(() => summarize(store, root));
  }
}

function summarize(store: Store, root: Batch): void {
  const family = store.batches.family(root.id);
  const workers = family.flatMap(({ id }) => store.workers.listFields(["id", "status"], { batchId: id }));
  if (hasMoreToDo(store, workers)) return;
  store.batches.update(root.id, { summaryTo: undefined });
  if (workers.length === 0) return;
  const queue = describeQueue(
    store,
    store.batches.inQueue().filter(({ id }) => family.some((batch) => batch.id === id)),
  );
  const used = describeTotal(store.fleet.usageOfCommand(root.id));
  const lines = [
    `Boss has nothing more to do in ${root.repo}: ${describeProgress(workers)}`,
    used && `Used ${used}`,
    queue && `The queue is ${queue}`,
    "`boss report` has the details",
  ];
  announce(store, [{ env: root.env, notify: root.summaryTo }], lines.filter(Boolean).join("\n"));
}

/** Whether boss has more to do for any of these workers. Tasks in a queue that only a person can unpause do not count. */
export function hasMoreToDo(store: Store, workers: readonly Pick<Worker, "id">[]): boolean {
  const ids = new Set(workers.map(({ id }) => id));
  const busy = store.workers.busyIds(movingBatches(store));
  return busy.some((id) => ids.has(id)) ||
    awaitingAutoClean(store).some((worker) => ids.has(worker.id) && !isAutoCleanOverdue(worker));
}
