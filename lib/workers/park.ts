import { isAtPrompt } from "../agents/observe.ts";
import { isComposerEmpty } from "../agents/screen.ts";
import { addressOf } from "../messages/destinations/worker.ts";
import { nextMessage } from "../messages/outbox.ts";
import { closeAgentPane, endAgent } from "../sessions/end.ts";
import { observeSession, stateOf } from "../sessions/observe.ts";
import { findPane, type Session, sessionsOf } from "../sessions/session.ts";
import type { Store } from "../store/store.ts";
import { readScreen } from "../system/tmux_panes.ts";
import { withAgent } from "./lock.ts";
import { VISIT_MS } from "./rules/decide.ts";

/** Stops the longest idle agents beyond `max_idle`. Each is resumed when there is something to say to it. */
export async function parkSurplus(store: Store): Promise<void> {
  const candidates = candidatesOf(store);
  if (candidates.every(({ batch }) => candidates.length <= batch.settings.max_idle)) return;
  const idle = await idleAgents(store);
  let count = idle.length;
  for (const session of idle) {
    if (count > session.batch.settings.max_idle && await withAgent(session, park)) count--;
  }
}

/** The agents that boss may stop to save memory, longest idle first. */
export async function idleAgents(store: Store): Promise<Session[]> {
  const candidates = candidatesOf(store);
  const states = await Promise.all(candidates.map(stateOf));
  return candidates.filter((_, index) => isAtPrompt(states[index]!));
}

function candidatesOf(store: Store): Session[] {
  const idle = store.workers.where("stage = 'live' AND idle_since IS NOT NULL AND NOT is_held ORDER BY idle_since");
  return sessionsOf(store, idle).filter(({ agent, batch }) => agent && batch.isSupervised);
}

/** Stops an idle agent, unless someone is with it or has left a draft, or it is about to be told something. */
async function park(session: Session): Promise<boolean> {
  const { store, worker, agent, server } = session;
  const isWanted = worker.status === "active" || nextMessage(store, addressOf(worker).key) ||
    Date.now() - (worker.memory.visitedAt ?? 0) < VISIT_MS;
  const pane = worker.stage === "live" && !isWanted ? await findPane(session) : undefined;
  if (!pane || pane.isAttached) return false;
  const { state, conversation } = await observeSession(session);
  if (!isAtPrompt(state) || !isComposerEmpty(agent!, await readScreen(server, pane.id))) return false;
  // The rules park a worker whose idle agent has ended, so in this order a crash leaves no agent running unseen.
  await endAgent(session);
  store.workers.update(worker.id, { stage: "parked", conversation });
  await closeAgentPane(session);
  store.log(worker.name, "did", "stopped its idle agent, to save memory");
  return true;
}
