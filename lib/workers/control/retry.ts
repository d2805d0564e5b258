// Gives a worker fresh counts and a new try.

import { billedTokens, NO_TOKENS } from "../../agents/usage.ts";
import { BossError } from "../../base/errors.ts";
import { reopen, retryStart } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { retryNow } from "../../messages/outbox.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { rootIdOf } from "../../store/batch.ts";
import { isUnderWay, type RuleState, type Worker } from "../../store/worker.ts";
import { forgiveFailedStarts, resumeCommand } from "../queue.ts";

/** Throws unless a worker can be tried again. */
export function checkRetryable({ worker, batch, agent }: WorkerContext): void {
  const why = !batch.isSupervised
    ? "it was started with --no-supervise"
    : worker.stage === "failed"
    ? undefined
    : !isUnderWay(worker)
    ? `it is ${worker.stage}`
    : !agent && "a plain program is never run again";
  if (why) throw new BossError(`Cannot retry ${worker.name}: ${why}`);
}

/** A failed start goes back in the queue. Any other waits for a slot, and is then asked for what is still missing. */
export function retry(context: WorkerContext): void {
  const { store, batch } = context;
  store.transaction(() => {
    const worker = store.workers.get(context.worker.id) ?? context.worker;
    checkRetryable({ ...context, worker });
    resumeCommand(store, batch);
    store.batches.awaitSummary(rootIdOf(batch));
    if (worker.stage === "failed" || worker.status === "waiting-human") forgiveFailedStarts(store);
    store.log(worker.name, "did", "the user asked for another try");
    if (worker.stage === "failed") return retryStart(store, worker);
    if (worker.stage === "killed") reopen(store, worker);
    const waiting = { status: "idle", reason: "waiting to be tried again", supervision: "needs-slot" } as const;
    store.workers.update(worker.id, {
      ...worker.status === "active" ? { supervision: "busy" } : waiting,
      isHeld: false,
      ruleState: freshRuleState(worker),
    });
    retryNow(store, addressOf(worker).key);
  });
}

/** What a worker was told of a comment stays told. What still stands in its way is asked for again. */
export function freshRuleState({ ruleState, usage }: Worker): RuleState {
  const { handled, rounds, earlierRounds = 0, blocked, conflictedFiles } = ruleState;
  return {
    handled: handled.filter((cause) => cause.startsWith("comment:")),
    rounds: 0,
    nudges: 0,
    earlierRounds: earlierRounds + rounds,
    blocked,
    conflictedFiles,
    restart: { at: Date.now(), tokens: billedTokens(usage ?? NO_TOKENS), usd: usage?.usd ?? 0 },
  };
}
