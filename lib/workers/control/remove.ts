// The last step of cleaning a worker.

import { remove } from "../../base/files.ts";
import { workerDirectory } from "../../base/home.ts";
import type { SafePlaces } from "../../git/unsaved.ts";
import { type Leftovers, UnsavedWork } from "../../hosts/host.ts";
import { cancelCleaning, markCleaned } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { reload, type WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { OUT_OF_QUEUE, ownBranch, type Worker } from "../../store/worker.ts";
import { lock } from "../../system/lock.ts";
import { removeWatchesOf } from "../../watches/control.ts";
import { noteSparesOf } from "../spares.ts";
import { worktreeLock } from "./lock.ts";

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

/** Keeps whatever removing a worker's worktree would lose, and returns the ref that holds it. */
export async function rescueWork(context: WorkerContext): Promise<string | undefined> {
  const ref = await context.host.save(context.hosted, safePlacesOf(context));
  if (ref) context.store.log(context.worker.name, "did", `kept its unsaved work as ${ref}`);
  return ref;
}

/** What will outlast a worker. Another worker's branch may be cleaned at the same time. */
export function safePlacesOf({ store, worker }: WorkerContext): SafePlaces {
  const workers = store.workers.listFields(["base", "branch", "firstBranch"], {
    repo: worker.repo,
    stages: OUT_OF_QUEUE,
  });
  // GitHub keeps a pull request's commits after its branch is deleted.
  const commits = [worker.base, store.prCaches.get(worker.id)?.pr?.head].filter((commit) => commit !== undefined);
  return { commits, exceptBranches: workers.filter(({ base }) => base).map(ownBranch) };
}
