// Applies the rules to each worker when it is due.

import { HostUnreachable } from "../../hosts/host.ts";
import { contextOf } from "../../sessions/context.ts";
import { isRuled, UNDER_WAY, UNSETTLED } from "../../store/worker.ts";
import { autoClean, awaitingAutoClean } from "../../workers/control/auto_clean.ts";
import { holdsIdleJob, parkSurplus } from "../../workers/control/park.ts";
import { reconcileWorker } from "../../workers/follow/reconcile.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

/** How often to look at a worker of which there is no news. */
const LOOK_MS = { urgent: 1000, followed: 15_000, settled: 30_000 };
/** A look costs under a millisecond, so with more workers than this each gets its turn less often. */
const MAX_LOOKS_A_SECOND = 250;
const TIDY_MS = 10_000;

/** Applies the rules to each worker, cleans up after those that are done, and stops idle agents beyond `max_idle`. */
export function reconcileWorkers({ store, jobs, clients, awakeSince, polledWorkers }: SupervisorContext): PeriodicTask {
  /** What each worker was like, and in which tick of its own clock, when it was last reconciled. */
  let marks = new Map<number, string>();
  let tidyMark = "";

  /** Returns when the next is due. */
  function reconcileDue(): number {
    const [workers, now] = [store.workers.toReconcile(), Date.now()];
    const leastMs = 1000 * Math.ceil(workers.length / MAX_LOOKS_A_SECOND);
    const current = new Map<number, string>();
    let dueAt = Infinity;
    for (const { id, stage, status, supervision } of workers) {
      const isUrgent = status === "active" || supervision === "needs-slot";
      const pace = Math.max(leastMs, LOOK_MS[supervision === "settled" ? "settled" : isUrgent ? "urgent" : "followed"]);
      const nextAt = now - now % pace + pace;
      current.set(id, [stage, status, supervision, nextAt].join());
      dueAt = Math.min(dueAt, nextAt);
    }
    const due = new Set([...polledWorkers, ...current.keys().filter((id) => current.get(id) !== marks.get(id))]);

    for (const id of due) {
      if (jobs.has(`worker ${id}`)) {
        current.delete(id);
        continue;
      }
      polledWorkers.delete(id);
      const worker = store.workers.get(id);
      if (!worker || !isRuled(worker)) continue;
      jobs.start(
        `worker ${id}`,
        worker.name,
        () =>
          reconcileWorker(contextOf(store, worker), clients, awakeSince).catch((error) => {
            // The fleet's rules tell of that once, for all the host's workers.
            if (error instanceof HostUnreachable) return;
            // Its worktree or its pane may have been taken away in mid-look, by `boss clean` or `boss kill`.
            if (store.workers.get(id)?.stage === worker.stage) throw error;
          }),
      );
    }
    marks = current;
    return dueAt;
  }

  function tidy(): void {
    const settled = store.workers.count({ stages: UNDER_WAY, supervision: ["settled"] });
    const mark = [store.workers.countIdle(), settled, Math.floor(Date.now() / TIDY_MS)].join();
    if (mark === tidyMark || jobs.has("tidy")) return;
    tidyMark = mark;
    jobs.start("tidy", undefined, () => parkSurplus(store));
    for (const worker of awaitingAutoClean(store)) {
      jobs.start(`clean ${worker.id}`, worker.name, () => autoClean(store, worker));
    }
  }

  return {
    tick() {
      const dueAt = reconcileDue();
      tidy();
      return dueAt;
    },
    hasWork: () =>
      store.workers.count({ stages: UNDER_WAY, supervision: UNSETTLED }) > 0 || awaitingAutoClean(store).length > 0 ||
      holdsIdleJob(store),
  };
}
