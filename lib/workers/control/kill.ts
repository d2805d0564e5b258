// Kills a worker.

import { HostUnreachable, WorkerUnreachable } from "../../hosts/host.ts";
import { beginCleaning, dropUnstarted, markKilled } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { withdraw } from "../../messages/outbox.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { archiveTranscript } from "../archive.ts";
import { withAgent } from "./lock.ts";
import { isOnSlurm } from "./park.ts";
import { finishCleaning } from "./remove.ts";

/** Ends a worker's session and all that it started, and keeps its work. A task with no work yet is dropped whole. */
export async function kill(
  store: Store,
  worker: Worker,
  { keepsFollowing = false } = {},
): Promise<"killed" | "dropped"> {
  const { id, name } = worker;
  dropUnstarted(store, [worker]);
  if (!store.workers.get(id)) return "dropped";
  const outcome = await withAgent({ store, worker }, async (context) => {
    const { stage, launch } = context.worker;
    dropUnstarted(store, [worker]);
    if (!launch && store.workers.get(id)) beginCleaning(store, worker);
    if (!keepsFollowing && (stage === "cleaning" || stage === "cleaned")) stopFollowing(context);
    if (!launch || stage === "cleaning" || stage === "cleaned") return "dropped" as const;
    const conversation = await context.host.findConversation(context.hosted).catch((error) => {
      // An agent that boss can neither see nor end is not to pass for killed. Slurm can end one for it.
      if (error instanceof HostUnreachable || error instanceof WorkerUnreachable && !isOnSlurm(context)) throw error;
      return undefined;
    });
    store.transaction(() => {
      markKilled(store, worker, { conversation, keepsFollowing });
      withdrawRequests(store, worker);
    });
    await context.host.stop(context.hosted, "session");
    await archiveTranscript(context);
    return "killed" as const;
  }) ?? "dropped";
  if (outcome === "dropped") await finishCleaning(store, worker);
  if (outcome === "killed") store.log(name, "did", "killed it");
  else if (!store.workers.get(id)) store.log(name, "did", "dropped it before it started");
  return outcome;
}

function stopFollowing({ store, worker: { id, name, followedSince } }: WorkerContext): void {
  if (followedSince === undefined) return;
  store.transaction(() => {
    store.workers.update(id, { followedSince: undefined, supervision: "settled" });
    store.log(name, "did", "stopped following its pull request");
  });
}

/** Takes back what boss was going to ask of a worker. What people and watches sent it stays. */
export function withdrawRequests(store: Store, worker: Worker): void {
  for (const { id, kind } of store.messages.pendingFor(addressOf(worker).key)) {
    if (kind === "request") withdraw(store, id);
  }
}
