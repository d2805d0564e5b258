import { claim, dropUnstarted, enqueue } from "../../lifecycle.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { tryLock } from "../../system/lock.ts";
import { worktreeLock } from "../control/lock.ts";
import { obstacleToStart } from "../queue.ts";
import type { Entry } from "./entry.ts";
import { plan, type Planned } from "./plan.ts";
import type { Prepared } from "./prepare.ts";

/** A task once the store has it. Only a new one has a `worker`, which is either starting or queued. */
export interface Admitted {
  entry: Entry;
  worker?: Worker;
  /** The lock of its worktree, if it is starting. */
  held?: Disposable;
}

/**
 * Names and stores every new task in one transaction, so that commands run at once never share a task or a name.
 * The worktree's lock of each that may start goes into `locks`, which keeps the supervisor from starting it too.
 */
export function admit(store: Store, prepared: Prepared, locks: DisposableStack): Admitted[] {
  const { brief, ground, draft, describe, refusals, lowDisk } = prepared;
  return store.transaction(() => {
    const planned = plan(store, brief.orders, ground, brief.request).map((item): Planned => {
      const reason = item.kind === "new" && refusals.get(item.order);
      return reason ? { ...item, kind: "refused", reason } : item;
    });
    const fresh = planned.filter((item) => item.kind === "new");
    if (fresh.length === 0) return planned.map((item) => ({ entry: describe(item) }));

    const batch = store.batches.insert(draft);
    if (batch.isSupervised) store.notes.set("lowDisk", lowDisk);
    dropUnstarted(store, fresh.flatMap(({ replaces }) => replaces ?? []));
    let mayStart = true;
    return planned.map((item) => {
      const entry = describe(item);
      if (item.kind !== "new") return { entry };
      const { key, task, description, issue } = item.order;
      const worker = enqueue(store, batch, { ...item.place, key, task, description, issue, prompt: entry.prompt });
      mayStart &&= !batch.isSupervised || !lowDisk && !obstacleToStart(store, batch);
      if (!mayStart) return { entry, worker };
      claim(store, worker);
      return { entry, worker: store.workers.get(worker.id), held: locks.use(tryLock(worktreeLock(store, worker))) };
    });
  });
}
