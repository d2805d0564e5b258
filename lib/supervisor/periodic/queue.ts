import type { Batch } from "../../store/batch.ts";
import type { Worker } from "../../store/worker.ts";
import { isLocked, tryLock } from "../../system/lock.ts";
import { Bases } from "../../workers/dispatch/base.ts";
import { diskShortage } from "../../workers/dispatch/disk.ts";
import { startWorker } from "../../workers/dispatch/start.ts";
import { worktreeLock } from "../../workers/control/lock.ts";
import { batchesInQueue, claim, obstacleToStart } from "../../workers/queue.ts";
import { finishCleaning } from "../../workers/control/remove.ts";
import { report, reportStatus } from "../../workers/notify.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

const HALF_MADE = "stage IN ('starting', 'cleaning')";

/** Starts queued tasks as places come free, and finishes the making or removing of any worker that nobody else is at. */
export function moveQueue({ store, jobs, clients, signal }: SupervisorContext): PeriodicTask {
  const bases = new Bases();

  async function start({ id }: Worker, lock: string): Promise<void> {
    using held = tryLock(lock);
    const worker = store.workers.get(id);
    if (!held || worker?.stage !== "starting") return;
    await startWorker(store, worker, { bases, clients, signal, retriesForever: true });
    const started = store.workers.get(id);
    if (started?.stage === "failed") reportStatus(store, started);
  }

  async function admitNext(batch: Batch): Promise<boolean> {
    // Fetching the base here would let one remote that hangs hold up every batch. If git fails, the start will say why.
    const starting = store.workers.count("stage = 'starting'");
    const shortage = await diskShortage(batch, "HEAD", starting + 1).catch(() => undefined);
    return store.transaction(() => {
      if (shortage && !store.notes.get("lowDisk")) report(store, { batch }, `The queue is paused: ${shortage}`);
      store.notes.set("lowDisk", shortage);
      const [next] = store.workers.where("batch_id = ? AND stage = 'queued' ORDER BY id LIMIT 1", batch.id);
      if (!next || shortage || obstacleToStart(store, batch)) return false;
      claim(store, next);
      return true;
    });
  }

  return {
    tick() {
      for (const worker of store.workers.where(HALF_MADE)) {
        const lock = worktreeLock(store, worker);
        if (isLocked(lock)) continue;
        jobs.start(`worktree ${worker.id}`, worker.name, async () => {
          await (worker.stage === "starting" ? start(worker, lock) : finishCleaning(store, worker));
          return true;
        });
      }
      const batch = batchesInQueue(store).find((batch) => !obstacleToStart(store, batch));
      if (batch) jobs.start("queue", undefined, () => admitNext(batch));
    },
    hasWork: () => store.workers.count(store.notes.get("pause") ? HALF_MADE : `${HALF_MADE} OR stage = 'queued'`) > 0,
  };
}
