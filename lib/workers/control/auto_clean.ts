// Removes the workers of a `--clean` batch once they are done.

import { describeError } from "../../base/errors.ts";
import { redact } from "../../base/secrets.ts";
import { HostUnreachable, UnsavedWork } from "../../hosts/host.ts";
import { contextOf, reload, type WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { report } from "../notify.ts";
import { checkCleanable, clean } from "./clean.ts";

/** The cause under which it is remembered that a worker has unsaved work, and is the user's to clean. */
const KEPT = "kept";
const FIRST_RETRY_MS = 2000;
const MAX_RETRY_MS = 3_600_000;
/** After this many failures in a row the user is told, and `--follow` stops waiting. Boss goes on trying. */
const FAILURES_TO_REPORT = 4;

/** The workers that `--clean` has yet to remove. */
export function awaitingAutoClean(store: Store): Worker[] {
  return store.workers.doneWithAutoClean().filter(({ ruleState }) => !ruleState.handled.includes(KEPT));
}

/** Whether `--clean` has failed so often for a worker that the user has been told. */
export function isAutoCleanOverdue({ ruleState }: Worker): boolean {
  return (ruleState.cleanFailures?.count ?? 0) >= FAILURES_TO_REPORT;
}

/** Removes a worker that is done, unless someone is with it. Unsaved work is kept; any other failure is retried. */
export async function autoClean(store: Store, worker: Worker): Promise<void> {
  if (Date.now() < (worker.ruleState.cleanFailures?.retryAt ?? 0)) return;
  const context = contextOf(store, worker);
  try {
    if ((await context.host.findPane(context.hosted))?.isAttached) return;
    await checkCleanable(context, { force: false });
    if (awaitingAutoClean(store).some(({ id }) => id === worker.id)) {
      await clean(store, worker, { force: false, keepsFollowing: true });
    }
  } catch (error) {
    // The user hears of that once, for all the host's workers.
    if (error instanceof HostUnreachable) return;
    store.transaction(() => recordFailure(reload(context) ?? context, error));
  }
}

function recordFailure(context: WorkerContext, error: unknown): void {
  const { store, batch, worker: { id, name, ruleState } } = context;
  if (error instanceof UnsavedWork) {
    store.workers.update(id, { ruleState: { ...ruleState, handled: [...ruleState.handled, KEPT] } });
    return report(store, context, describeError(error));
  }
  const count = (ruleState.cleanFailures?.count ?? 0) + 1;
  const retryAt = Date.now() + Math.min(FIRST_RETRY_MS * 2 ** (count - 1), MAX_RETRY_MS);
  store.workers.update(id, { ruleState: { ...ruleState, cleanFailures: { count, retryAt } } });
  const text = `Cannot clean ${name} yet, and will try again: ${describeError(error)}`;
  if (count === FAILURES_TO_REPORT) report(store, context, text);
  else if (count === 1) store.log(name, "error", redact(text, batch.env));
}
