import { isAtPrompt } from "../../agents/observe.ts";
import { isComposerEmpty } from "../../agents/screen.ts";
import { markParked } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { contextsOf, findPane, type WorkerContext } from "../../sessions/context.ts";
import { closeAgentPane, endAgent } from "../../sessions/end.ts";
import { observeSession, stateOf } from "../../sessions/observe.ts";
import type { Store } from "../../store/store.ts";
import { readScreen } from "../../system/tmux_panes.ts";
import { VISIT_MS } from "../rules/decide.ts";
import { withAgent } from "./lock.ts";

/** Stops the longest idle agents beyond `max_idle`. Each is resumed when there is something to say to it. */
export async function parkSurplus(store: Store): Promise<void> {
  const candidates = candidatesOf(store);
  if (candidates.every(({ batch }) => candidates.length <= batch.settings.max_idle)) return;
  const idle = await idleAgents(store);
  let count = idle.length;
  for (const context of idle) {
    if (count > context.batch.settings.max_idle && await withAgent(context, park)) count--;
  }
}

/** The agents that boss may stop to save memory, longest idle first. */
export async function idleAgents(store: Store): Promise<WorkerContext[]> {
  const candidates = candidatesOf(store);
  const states = await Promise.all(candidates.map(stateOf));
  return candidates.filter((_, index) => isAtPrompt(states[index]!));
}

function candidatesOf(store: Store): WorkerContext[] {
  const idle = store.workers.idle();
  return contextsOf(store, idle).filter(({ agent, batch }) => agent && batch.isSupervised);
}

/** Stops an idle agent, unless someone is with it or has left a draft, or it is about to be told something. */
async function park(context: WorkerContext): Promise<boolean> {
  const { store, worker, agent, server } = context;
  const isWanted = worker.status === "active" || store.messages.next(addressOf(worker).key) ||
    Date.now() - (worker.ruleState.visitedAt ?? 0) < VISIT_MS;
  const pane = worker.stage === "live" && !isWanted ? await findPane(context) : undefined;
  if (!pane || pane.isAttached) return false;
  const { state, conversation } = await observeSession(context);
  if (!isAtPrompt(state) || !isComposerEmpty(agent!, await readScreen(server, pane.id))) return false;
  // The rules park a worker whose idle agent has ended, so in this order a crash leaves no agent running unseen.
  await endAgent(context);
  markParked(store, worker, conversation);
  await closeAgentPane(context);
  store.log(worker.name, "did", "stopped its idle agent, to save memory");
  return true;
}
