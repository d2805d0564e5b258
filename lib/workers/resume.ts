import { isAtPrompt } from "../agents/observe.ts";
import { isComposerEmpty } from "../agents/screen.ts";
import { limiter, poll } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import { awaitDelivery } from "../messages/courier.ts";
import { addressOf } from "../messages/destinations/worker.ts";
import { nextMessage, retryNow } from "../messages/outbox.ts";
import { launchAgent } from "../sessions/launch.ts";
import { mirrorMetadata } from "../sessions/metadata.ts";
import { observeAfterLaunch, observeSession } from "../sessions/observe.ts";
import { findPane, type Session, sessionOf } from "../sessions/session.ts";
import type { Store } from "../store/store.ts";
import { isUnderWay } from "../store/worker.ts";
import { readScreen } from "../system/tmux_panes.ts";
import { withAgent } from "./lock.ts";
import { idleAgents } from "./park.ts";
import { sendRequest, wordContinue } from "./requests.ts";

const START_UP_MS = 60_000;

/** After a reboot every agent would otherwise start in the same second. */
const fewAtATime = limiter(3);

/** Brings a worker's agent back in its own conversation, and has it go on if it was cut off. False if it was there. */
export function resume(session: Session): Promise<boolean> {
  const { store, worker: { id, name } } = session;
  const { key } = addressOf(session.worker);
  return fewAtATime(async () => {
    const isResumed = await withAgent(session, async (current) => {
      if (!isUnderWay(current.worker)) throw new BossError(`Cannot resume ${name}: it is ${current.worker.stage}`);
      const seen = await observeAfterLaunch(current);
      if (seen.state !== "exited") return false;
      if (!current.agent) throw new BossError(`Cannot resume ${name}: a plain program is never run again`);
      store.transaction(() => {
        store.workers.update(id, { stage: "parked", outlook: current.batch.isSupervised ? "busy" : "settled" });
        const wasCutOff = seen.turnEndedAt === undefined && !current.worker.isHeld;
        if (wasCutOff && !nextMessage(store, key)) sendRequest(current, wordContinue("your session was cut off"));
        retryNow(store, key);
      });
      if (!nextMessage(store, key)) await launchAgent(current);
      return true;
    });
    if (isResumed) await untilUp(store, id, key);
    return isResumed ?? false;
  });
}

/** Brings back an idle agent that its tmux server took with it, unless `max_idle` others are up already. */
export function reviveOrPark(session: Session): Promise<void> {
  const { store, worker: { id }, batch: { settings } } = session;
  return fewAtATime(async () => {
    const isRevived = await withAgent(session, async (current) => {
      if (current.worker.stage !== "live" || (await observeSession(current)).state !== "exited") return false;
      store.workers.update(id, { stage: "parked" });
      if ((await idleAgents(store)).length >= settings.max_idle) return false;
      await launchAgent(current);
      return true;
    });
    if (isRevived) await untilUp(store, id, addressOf(session.worker).key);
  });
}

async function untilUp(store: Store, id: number, key: string): Promise<void> {
  const message = nextMessage(store, key);
  const sent = message && await awaitDelivery(store, message, { timeoutMs: START_UP_MS, yieldsToPerson: true });
  if (sent?.state === "failed") throw new BossError(`Cannot resume it: ${sent.obstacle}`);
  const current = (): Session | undefined => {
    const worker = store.workers.get(id);
    return worker && sessionOf(store, worker);
  };
  await poll(async () => {
    const session = current();
    const pane = session && await findPane(session);
    if (sent || !pane || !isAtPrompt((await observeSession(session)).state)) return true;
    return isComposerEmpty(session.agent!, await readScreen(session.server, pane.id));
  }, { timeoutMs: 15_000, intervalMs: 200 });
  const session = current();
  if (session) await mirrorMetadata(session);
}
