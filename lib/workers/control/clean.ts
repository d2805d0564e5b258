// Cleans a worker: kills it, saves or refuses its unsaved work, and removes it.

import { BossError } from "../../base/errors.ts";
import type { Leftovers, Unsaved } from "../../hosts/host.ts";
import { refusalToRemove } from "../../hosts/unsaved.ts";
import { beginCleaning } from "../../lifecycle.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { isUnderWay, type Worker } from "../../store/worker.ts";
import { lock } from "../../system/lock.ts";
import { kill } from "./kill.ts";
import { withAgent, worktreeLock } from "./lock.ts";
import { removeWorker } from "./remove.ts";
import { rescueWork, safePlacesOf } from "./rescue.ts";

export interface CleanResult extends Leftovers {
  /** The ref that keeps its unsaved work. */
  rescueRef?: string;
}

/** What cleaning a worker would have to rescue. Without `force`, any such work throws. */
export async function checkCleanable(
  context: WorkerContext,
  { force }: { force: boolean },
): Promise<Unsaved | undefined> {
  const { worker, host, hosted } = context;
  const unsaved = isUnderWay(worker) ? await host.findUnsaved(hosted, safePlacesOf(context)) : undefined;
  if (!unsaved || force) return unsaved;
  throw refusalToRemove(hosted, unsaved);
}

/** Ends a worker, and removes its worktree and its local branch. Without `force`, unsaved work throws. */
export async function clean(
  store: Store,
  worker: Worker,
  { force, keepsFollowing }: { force: boolean; keepsFollowing?: boolean },
): Promise<CleanResult> {
  if (await kill(store, worker, { keepsFollowing }) === "dropped") return {};
  using _held = await lock(worktreeLock(store, worker));
  // Only now that the agent has ended is it certain what there is to lose.
  const rescueRef = await withAgent({ store, worker }, async (context) => {
    const { stage } = context.worker;
    if (stage !== "killed") throw new BossError(`Cannot remove ${worker.name}: it is ${stage}`);
    const ref = force ? await rescueWork(context) : undefined;
    beginCleaning(store, worker);
    return ref;
  });
  return { rescueRef, ...await removeWorker(store, worker) };
}
