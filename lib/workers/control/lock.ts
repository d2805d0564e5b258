// The two locks of a worker: its agent's and its worktree's.

import { workerDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { destinationLock } from "../../messages/outbox.ts";
import { reload, type WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { lock } from "../../system/lock.ts";

/** Runs `work` on a worker as it then stands, while nobody else starts, ends or types into its agent. */
export async function withAgent<T>(
  { store, worker }: Pick<WorkerContext, "store" | "worker">,
  action: (current: WorkerContext) => T | Promise<T>,
): Promise<T | undefined> {
  using _held = await lock(destinationLock(store, addressOf(worker).key));
  const current = reload({ store, worker });
  return current && await action(current);
}

/** The lock held while a worker's worktree is made or removed. Free in either stage, it means that the doer died. */
export function worktreeLock(store: Store, worker: Worker): string {
  return join(workerDirectory(store.home, worker.uid), "lock");
}
