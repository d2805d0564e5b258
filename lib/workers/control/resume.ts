import { isAtPrompt } from "../../agents/observe.ts";
import { isComposerEmpty } from "../../agents/screen.ts";
import { limiter, poll } from "../../base/async.ts";
import { BossError } from "../../base/errors.ts";
import { markParked, reopen } from "../../lifecycle.ts";
import { awaitDelivery } from "../../messages/courier.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { retryNow } from "../../messages/outbox.ts";
import { contextOf, findPane, type WorkerContext } from "../../sessions/context.ts";
import { launchAgent } from "../../sessions/launch.ts";
import { mirrorMetadata } from "../../sessions/metadata.ts";
import { observeAfterLaunch, observeSession } from "../../sessions/observe.ts";
import type { Store } from "../../store/store.ts";
import { isUnderWay } from "../../store/worker.ts";
import { readScreen } from "../../system/tmux_panes.ts";
import { sendRequest, wordContinue } from "../follow/requests.ts";
import { withAgent } from "./lock.ts";
import { idleAgents } from "./park.ts";

const START_UP_MS = 60_000;

/** After a reboot every agent would otherwise start in the same second. */
const limit = limiter(3);

/** Brings a worker's agent back in its own conversation, and has it go on if it was cut off. False if it was there. */
export function resume(context: WorkerContext): Promise<boolean> {
  const { store, worker: { id, name } } = context;
  const { key } = addressOf(context.worker);
  return limit(async () => {
    const isResumed = await withAgent(context, async (current) => {
      if (!isUnderWay(current.worker)) throw new BossError(`Cannot resume ${name}: it is ${current.worker.stage}`);
      const seen = await observeAfterLaunch(current);
      if (seen.state !== "exited") return false;
      if (!current.agent) throw new BossError(`Cannot resume ${name}: a plain program is never run again`);
      store.transaction(() => {
        reopen(store, current.worker);
        const wasCutOff = seen.turnEndedAt === undefined && !current.worker.isHeld;
        if (wasCutOff && !store.messages.next(key)) sendRequest(current, wordContinue("your session was cut off"));
        retryNow(store, key);
      });
      if (!store.messages.next(key)) await launchAgent(current);
      return true;
    });
    if (isResumed) await untilUp(store, id, key);
    return isResumed ?? false;
  });
}

/** Brings back an idle agent that its tmux server took with it, unless `max_idle` others are up already. */
export function reviveOrPark(context: WorkerContext): Promise<void> {
  const { store, worker: { id }, batch: { settings } } = context;
  return limit(async () => {
    const isRevived = await withAgent(context, async (current) => {
      if (current.worker.stage !== "live" || (await observeSession(current)).state !== "exited") return false;
      markParked(store, current.worker);
      if ((await idleAgents(store)).length >= settings.max_idle) return false;
      await launchAgent(current);
      return true;
    });
    if (isRevived) await untilUp(store, id, addressOf(context.worker).key);
  });
}

async function untilUp(store: Store, id: number, key: string): Promise<void> {
  const message = store.messages.next(key);
  const sent = message && await awaitDelivery(store, message, { timeoutMs: START_UP_MS, stopsForPerson: true });
  if (sent?.state === "failed") throw new BossError(`Cannot resume it: ${sent.obstacle}`);
  const current = (): WorkerContext | undefined => {
    const worker = store.workers.get(id);
    return worker && contextOf(store, worker);
  };
  await poll(async () => {
    const context = current();
    const pane = context && await findPane(context);
    if (sent || !pane || !isAtPrompt((await observeSession(context)).state)) return true;
    return isComposerEmpty(context.agent!, await readScreen(context.server, pane.id));
  }, { timeoutMs: 15_000, intervalMs: 200 });
  const context = current();
  if (context) await mirrorMetadata(context);
}
