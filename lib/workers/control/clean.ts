import { BossError, describeError } from "../../base/errors.ts";
import { beginCleaning } from "../../lifecycle.ts";
import { contextOf, findPane, type WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { isUnderWay, type Worker } from "../../store/worker.ts";
import { report } from "../notify.ts";
import { rescue } from "../rescue.ts";
import { describeUnsaved, findUnsaved, type Unsaved } from "../unsaved.ts";
import { kill } from "./kill.ts";
import { withAgent } from "./lock.ts";
import { finishCleaning } from "./remove.ts";

/** The cause that keeps `--clean` from trying a worker again. */
const KEPT = "kept";

/** What cleaning a worker would have to rescue. Without `force`, any such work throws. */
export async function checkCleanable(
  context: WorkerContext,
  { force }: { force: boolean },
): Promise<Unsaved | undefined> {
  const { name } = context.worker;
  const unsaved = isUnderWay(context.worker) ? await findUnsaved(context) : undefined;
  if (!unsaved || force) return unsaved;
  throw new BossError(`Cannot remove ${name}: ${describeUnsaved(unsaved, context.worker)}`, {
    hint: `Commit and push that work, or run \`boss clean ${name} --force\` to keep it under refs/boss/rescue/`,
  });
}

/** Ends a worker, and removes its worktree and its local branch. Gives the ref that keeps its unsaved work, if any. */
export async function clean(store: Store, worker: Worker, options: { force: boolean }): Promise<string | undefined> {
  if (await kill(store, worker) === "dropped") return undefined;
  // Only now that the agent has ended is it certain what there is to lose.
  const ref = await withAgent({ store, worker }, async (context) => {
    if (context.worker.stage !== "killed") {
      throw new BossError(`Cannot remove ${worker.name}: it is ${context.worker.stage}`);
    }
    const unsaved = await checkCleanable(context, options);
    const ref = unsaved && await rescue(context, unsaved);
    if (ref) store.log(worker.name, "did", `kept its unsaved work as ${ref}`);
    beginCleaning(store, worker);
    return ref;
  });
  await finishCleaning(store, worker);
  return ref;
}

/** The workers that `--clean` has yet to tear down. */
export function awaitingCleanUp(store: Store): Worker[] {
  return store.workers.doneWithAutoClean()
    .filter(({ ruleState }) => !ruleState.handled.includes(KEPT));
}

/** Tears down a worker that is done, unless someone is with it. One with unsaved work is kept, and the user told. */
export async function cleanUp(store: Store, worker: Worker): Promise<void> {
  const context = contextOf(store, worker);
  if ((await findPane(context))?.isAttached) return;
  try {
    await checkCleanable(context, { force: false });
    if (awaitingCleanUp(store).some(({ id }) => id === worker.id)) await clean(store, worker, { force: false });
  } catch (error) {
    store.transaction(() => {
      const { ruleState } = store.workers.get(worker.id) ?? worker;
      store.workers.update(worker.id, { ruleState: { ...ruleState, handled: [...ruleState.handled, KEPT] } });
      report(store, context, describeError(error));
    });
  }
}
