// Stops idle agents to save memory.

import { isAtPrompt } from "../../agents/observe.ts";
import { markParked } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { stateOf } from "../../sessions/agent.ts";
import { contextsOf, type WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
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
  const { store, worker, host, hosted } = context;
  const isWanted = worker.status === "active" || store.messages.next(addressOf(worker).key) ||
    Date.now() - (worker.ruleState.visitedAt ?? 0) < VISIT_MS;
  const pane = worker.stage === "live" && !isWanted ? await host.findPane(hosted) : undefined;
  if (!pane || pane.isAttached) return false;
  const { state, conversation } = await host.observe(hosted);
  if (!isAtPrompt(state) || await host.readComposer(hosted) !== "empty") return false;
  // The rules park a worker whose idle agent has ended, so in this order a crash leaves no agent running unseen.
  await host.stop(hosted, "agent");
  markParked(store, worker, conversation);
  await host.stop(hosted, "pane");
  store.log(worker.name, "did", "stopped its idle agent, to save memory");
  return true;
}
