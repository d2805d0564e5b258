import { addressOf } from "../../messages/destinations/worker.ts";
import { withdraw } from "../../messages/outbox.ts";
import { endSession } from "../../sessions/end.ts";
import { conversationOf } from "../../sessions/observe.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { withAgent } from "./lock.ts";
import { finishCleaning } from "./remove.ts";

/** Ends a worker's session and all that it started, and keeps its work. A task with no work yet is dropped whole. */
export async function kill(store: Store, worker: Worker): Promise<"killed" | "dropped"> {
  const { id, name } = worker;
  dropUnstarted(store, [worker]);
  if (!store.workers.get(id)) return "dropped";
  const outcome = await withAgent({ store, worker }, async (context) => {
    const { stage, launch, status, isHeld } = context.worker;
    if (!launch) store.workers.update(id, { stage: "cleaning" });
    if (!launch || stage === "cleaning" || stage === "cleaned") return "dropped" as const;
    const conversation = await conversationOf(context).catch(() => context.worker.conversation);
    const wasBusy = !isHeld && (status === "active" || status === "blocked");
    store.transaction(() => {
      store.workers.update(id, { stage: "killed", outlook: "settled", conversation, idleSince: undefined });
      if (wasBusy) store.workers.update(id, { status: "idle", reason: "it was stopped before it had finished" });
      withdrawRequests(store, worker);
    });
    await endSession(context);
    return "killed" as const;
  }) ?? "dropped";
  if (outcome === "dropped") await finishCleaning(store, worker);
  if (outcome === "killed") store.log(name, "did", "killed it");
  else if (!store.workers.get(id)) store.log(name, "did", "dropped it before it started");
  return outcome;
}

/** Drops those of some tasks of which nothing has been made. */
export function dropUnstarted(store: Store, workers: Worker[]): void {
  store.transaction(() => {
    for (const { id } of workers) store.workers.delete("id = ? AND stage IN ('queued', 'failed')", id);
  });
}

/** Takes back what boss was going to ask of a worker. What people and watches sent it stays. */
export function withdrawRequests(store: Store, worker: Worker): void {
  const requests = store.messages.where(
    "destination = ? AND state = 'pending' AND kind = 'request'",
    addressOf(worker).key,
  );
  for (const { id } of requests) withdraw(store, id);
}
