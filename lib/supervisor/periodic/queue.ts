// Keeps the queue moving.

import { claim } from "../../lifecycle.ts";
import type { Batch } from "../../store/batch.ts";
import type { Stage, Worker } from "../../store/worker.ts";
import { isLocked, tryLock } from "../../system/lock.ts";
import { worktreeLock } from "../../workers/control/lock.ts";
import { finishCleaning } from "../../workers/control/remove.ts";
import { BaseCache } from "../../workers/dispatch/base_cache.ts";
import { startWorker } from "../../workers/dispatch/start.ts";
import { report, reportStatus } from "../../workers/notify.ts";
import { diskShortage, obstacleToStart } from "../../workers/queue.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

const HALF_MADE: readonly Stage[] = ["starting", "cleaning"];

/** Starts queued tasks as slots come free, and finishes the making or removing of any worker that nobody else is at. */
export function moveQueue({ store, jobs, clients, signal }: SupervisorContext): PeriodicTask {
  const bases = new BaseCache(store, signal);

  async function start({ id }: Worker, lock: string): Promise<void> {
    using held = tryLock(lock);
    const worker = store.workers.get(id);
    if (!held || worker?.stage !== "starting") return;
    await startWorker(store, worker, { bases, clients, signal, retriesForever: true });
    const started = store.workers.get(id);
    if (started?.stage === "failed" || started?.stage === "killed" && started.isHeld) reportStatus(store, started);
  }

  async function admitNext(batch: Batch): Promise<boolean> {
    // Fetching the base here would let one remote that hangs hold up every batch. If git fails, the start will say why.
    const starting = store.workers.count({ stages: ["starting"] });
    const shortage = await diskShortage(store, batch, "HEAD", starting + 1).catch(() => undefined);
    return store.transaction(() => {
      if (shortage && !store.notes.get("lowDisk")) report(store, { batch }, `The queue is paused: ${shortage}`);
      store.notes.set("lowDisk", shortage);
      const [next] = store.workers.list({ batchId: batch.id, stages: ["queued"] }, 1);
      if (!next || shortage || obstacleToStart(store, batch)) return false;
      claim(store, next);
      return true;
    });
  }

  return {
    tick() {
      for (const worker of store.workers.list({ stages: HALF_MADE })) {
        const lock = worktreeLock(store, worker);
        if (isLocked(lock)) continue;
        jobs.start(`worktree ${worker.id}`, worker.name, async () => {
          await (worker.stage === "starting" ? start(worker, lock) : finishCleaning(store, worker));
          return true;
        });
      }
      const batch = store.batches.inQueue().find((batch) => !obstacleToStart(store, batch));
      if (batch) jobs.start("queue", undefined, () => admitNext(batch));
    },
    hasWork: () => store.workers.count({ stages: store.notes.get("pause") ? HALF_MADE : [...HALF_MADE, "queued"] }) > 0,
  };
}
