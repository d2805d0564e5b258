// Keeps the queue moving.

import type { Batch } from "../../store/batch.ts";
import type { Stage, Worker } from "../../store/worker.ts";
import { isLocked, tryLock } from "../../system/lock.ts";
import { worktreeLock } from "../../workers/control/lock.ts";
import { finishCleaning } from "../../workers/control/remove.ts";
import { BaseCache } from "../../workers/dispatch/base_cache.ts";
import { awaitsHost, diskShortage } from "../../workers/dispatch/place.ts";
import { startWorker } from "../../workers/dispatch/start.ts";
import { areIncidentsRecorded, recordIncidents } from "../../workers/fleet/incidents.ts";
import { sendSummaries } from "../../workers/fleet/summary.ts";
import { claimIfFree, judgeFleet, movingBatches } from "../../workers/queue.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

const HALF_MADE: readonly Stage[] = ["starting", "cleaning"];

/**
 * Applies the fleet's rules: it reports incidents, and starts the queued tasks that nothing holds. It also finishes the
 * making or removing of any worker that nobody else is at.
 */
export function moveQueue({ store, jobs, clients, signal }: SupervisorContext): PeriodicTask {
  const bases = new BaseCache(store, signal);

  async function start({ id }: Worker, lock: string): Promise<void> {
    using held = tryLock(lock);
    const worker = store.workers.get(id);
    if (!held || worker?.stage !== "starting") return;
    await startWorker(store, worker, { bases, clients, signal, retriesForever: true, reportsFailure: true });
  }

  async function admitNext(batch: Batch): Promise<boolean> {
    // Fetching the base here would let one remote that hangs hold up every batch. If git fails, the start will say why.
    const starting = store.workers.count({ stages: ["starting"] });
    const shortage = await diskShortage(store, batch, "HEAD", starting + 1).catch(() => undefined);
    return store.transaction(() => {
      store.notes.set("lowDisk", shortage);
      const [next] = store.workers.list({ batchId: batch.id, stages: ["queued"] }, 1);
      return next !== undefined && claimIfFree(store, batch, next) !== undefined;
    });
  }

  return {
    tick() {
      for (const worker of store.workers.list({ stages: HALF_MADE })) {
        const lock = worktreeLock(store, worker);
        if (isLocked(lock) || awaitsHost(store, worker)) continue;
        jobs.start(`worktree ${worker.id}`, worker.name, async () => {
          await (worker.stage === "starting" ? start(worker, lock) : finishCleaning(store, worker));
          return true;
        });
      }
      const { holds, admissions } = judgeFleet(store);
      if (!areIncidentsRecorded(store, holds)) store.transaction(() => recordIncidents(store, judgeFleet(store)));
      sendSummaries(store);
      // Only trying tells whether the disk has room again.
      const next = admissions.find(({ hold }) => !hold || hold.incident?.key === "disk");
      if (next) jobs.start("queue", undefined, () => admitNext(store.batches.get(next.batchId)!));
    },
    hasWork: () =>
      store.workers.count({ stages: HALF_MADE }) > 0 || store.batches.awaitingSummary().length > 0 ||
      movingBatches(store).length > 0,
  };
}
