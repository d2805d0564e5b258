// The last step of cleaning a worker.

import { remove } from "../../base/files.ts";
import { workerDirectory } from "../../base/home.ts";
import { type Leftovers, UnsavedWork } from "../../hosts/host.ts";
import { cancelCleaning, markCleaned } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { reload } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { lock } from "../../system/lock.ts";
import { removeWatchesOf } from "../../watches/control.ts";
import { noteSparesOf } from "../spare_notes.ts";
import { worktreeLock } from "./lock.ts";
import { safePlacesOf } from "./rescue.ts";

/** Removes all that is left of a worker in the stage `cleaning`. It can be repeated after a crash. */
export async function finishCleaning(store: Store, worker: Worker): Promise<void> {
  using _held = await lock(worktreeLock(store, worker));
  await removeWorker(store, worker);
}

/** Like {@link finishCleaning}, for a caller that holds the worktree's lock. Unsaved work throws, and is left `killed`. */
export async function removeWorker(store: Store, worker: Worker): Promise<Leftovers> {
  const context = reload({ store, worker });
  let result = {};
  if (context?.worker.stage === "cleaning") {
    const { host, hosted } = context;
    await host.stop(hosted, "session");
    try {
      if (hosted.base) result = await host.remove(hosted, safePlacesOf(context));
    } catch (error) {
      if (error instanceof UnsavedWork) cancelCleaning(store, worker);
      throw error;
    }
    if (hosted.base) await noteSparesOf(context);
    await removeWatchesOf(store, worker.uid);
    store.transaction(() => {
      for (const { id } of store.messages.pendingFor(addressOf(worker).key)) {
        store.messages.update(id, { state: "failed", obstacle: "the worker was cleaned", endedAt: Date.now() });
      }
      markCleaned(store, worker);
      if (hosted.launch) store.log(worker.name, "did", "cleaned it");
    });
  }
  remove(workerDirectory(store.home, worker.uid));
  return result;
}
