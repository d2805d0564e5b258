import { addressOf } from "../../messages/destinations/worker.ts";
import { findPane, type WorkerContext } from "../../sessions/context.ts";
import { lossOf, observeSession } from "../../sessions/observe.ts";
import { hasSlot } from "../queue.ts";
import type { Facts } from "../rules/facts.ts";
import { readBranchState } from "../work.ts";

const TYPING_MS = 30_000;

/** Observes all that the rules need to know of a worker. It throws rather than guess, as when tmux gives no answer. */
export async function gatherFacts(context: WorkerContext, awakeSince: () => number): Promise<Facts> {
  const { store, worker, batch } = context;
  // Each of these three hands over to the next, so in this order what has left one shows in another.
  const awaitsWatch = store.watches.isAwaitedBy(worker.uid);
  const message = worker.stage === "killed" ? undefined : store.messages.next(addressOf(worker).key);
  const agent = await observeSession(context);
  const prCache: Facts["prCache"] = batch.github && (store.prCaches.get(worker.id) ?? { at: 0 });
  const isLive = worker.stage === "live";
  const pane = isLive ? await findPane(context) : undefined;
  const loss = isLive && context.agent && agent.state === "exited" ? await lossOf(context) : undefined;
  // A turn changes its commits all the time, and no rule looks at them until it ends.
  const branchState = agent.state === "running" && worker.branchState ||
    await readBranchState(worker, batch, prCache?.pr?.head);
  const now = Date.now();
  return {
    now,
    awakeSince: awakeSince(),
    worker,
    agent,
    loss,
    message,
    awaitsWatch,
    branchState,
    prCache,
    settings: batch.settings,
    isSupervised: batch.isSupervised,
    isPlain: !context.agent,
    person: pane?.isAttached ? (now - pane.touchedAt < TYPING_MS ? "typing" : "attached") : undefined,
    hasSlot: hasSlot(store, batch),
    unpausedAt: store.notes.get("unpausedAt"),
  };
}
