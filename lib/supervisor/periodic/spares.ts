// Makes a spare worktree ahead of the queue, and tidies what cleaning has left.

import { BossError } from "../../base/errors.ts";
import type { Store } from "../../store/store.ts";
import { expireSpares, makeSparesFor } from "../../workers/spares.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

/** A task that is still next after this long is waiting, and not about to start. */
const LOOK_MS = 2000;
const TIDY_MS = 600_000;

/** Gives the next task in the queue a spare while it waits. */
export function keepSpares({ store, jobs, signal }: SupervisorContext): PeriodicTask {
  let [lookedAt, tidiedAt] = [0, 0];
  let waiting: { id: number; isServed: boolean } | undefined;
  return {
    tick() {
      const now = Date.now();
      if (Math.abs(now - tidiedAt) >= TIDY_MS) {
        [tidiedAt, waiting] = [now, undefined];
        jobs.start("tidy spares", undefined, () => tidy(store));
      }
      if (Math.abs(now - lookedAt) < LOOK_MS) return;
      lookedAt = now;
      const [batch] = store.batches.inQueue();
      const [next] = batch ? store.workers.list({ batchId: batch.id, stages: ["queued"] }, 1) : [];
      if (!next || next.id !== waiting?.id) return void (waiting = next && { id: next.id, isServed: false });
      // A checkout that someone waits for goes first.
      if (waiting.isServed || jobs.has("spare") || store.workers.count({ stages: ["starting"] }) > 0) return;
      waiting.isServed = true;
      jobs.start("spare", undefined, () => makeSparesFor(store, next, signal));
    },
    hasWork: () => false,
  };
}

async function tidy(store: Store): Promise<void> {
  const failures = await expireSpares(store, Deno.env.toObject());
  if (failures.length > 0) throw new BossError(failures.join("\n"));
}
