// Stops idle agents to save memory.

import { isAtPrompt } from "../../agents/observe.ts";
import { markParked } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { stateOf } from "../../sessions/agent.ts";
import { contextsOf, type WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { VISIT_MS } from "../rules/facts.ts";
import { updateUsage } from "../usage.ts";
import { withAgent } from "./lock.ts";

/** The longest that an idle agent keeps its Slurm job, in case there is more to say to it at once. */
const MAX_LINGER_SECONDS = 60;

/** Stops each host's longest idle agents beyond `max_idle`, and all on Slurm. Each is resumed when it is needed. */
export async function parkSurplus(store: Store): Promise<void> {
  await Promise.all(Array.from(Map.groupBy(candidatesOf(store), ({ worker }) => worker.host).values(), parkAmong));
}

async function parkAmong(candidates: WorkerContext[]): Promise<void> {
  if (candidates.every((context) => candidates.length <= idleLimitOf(context))) return;
  const idle = await atPrompt(candidates);
  let count = idle.length;
  for (const context of idle) {
    if (count > idleLimitOf(context) && await withAgent(context, park)) count--;
  }
}

function idleLimitOf(context: WorkerContext): number {
  const { worker: { idleSince = 0 }, batch: { settings } } = context;
  const hasLingered = Date.now() - idleSince >= 1000 * Math.min(settings.settle_seconds, MAX_LINGER_SECONDS);
  return isOnSlurm(context) && hasLingered ? 0 : settings.max_idle;
}

/** Whether any idle agent has yet to give its Slurm job back. */
export function holdsIdleJob(store: Store): boolean {
  return candidatesOf(store).some(isOnSlurm);
}

export function isOnSlurm({ worker: { host }, batch }: WorkerContext): boolean {
  return host !== undefined && batch.settings.hosts[host]?.slurm !== undefined;
}

/** The agents on a host that boss may stop to save memory, longest idle first. */
export function idleAgents(store: Store, host?: string): Promise<WorkerContext[]> {
  return atPrompt(candidatesOf(store).filter(({ worker }) => worker.host === host));
}

async function atPrompt(candidates: WorkerContext[]): Promise<WorkerContext[]> {
  const states = await Promise.all(candidates.map(stateOf));
  return candidates.filter((_, index) => isAtPrompt(states[index]!));
}

function candidatesOf(store: Store): WorkerContext[] {
  const idle = store.workers.idle();
  return contextsOf(store, idle).filter(({ agent, batch }) => agent && batch.isSupervised);
}

/** Stops an idle agent, unless someone is with it or has left a draft, or it has work going on or on its way. */
async function park(context: WorkerContext): Promise<boolean> {
  const { store, worker, host, hosted } = context;
  const isWanted = worker.status === "active" || store.messages.next(addressOf(worker).key) ||
    Date.now() - (worker.ruleState.visitedAt ?? 0) < VISIT_MS;
  const pane = worker.stage === "live" && !isWanted ? await host.findPane(hosted) : undefined;
  if (!pane || pane.isAttached) return false;
  const prHead = store.prCaches.get(worker.id)?.pr?.head;
  const { agent } = await host.inspect(hosted, { isLive: true, prHead, branchState: worker.branchState });
  const { state, conversation, background = [] } = agent;
  const isAwaited = background.some(({ since }) =>
    worker.ruleState.phase?.kind === "background" || Date.now() - since < context.batch.settings.stuck_seconds * 1000
  );
  if (!isAtPrompt(state) || isAwaited || await host.readComposer(hosted) !== "empty") return false;
  // The rules park a worker whose idle agent has ended, so in this order a crash leaves no agent running unseen.
  await host.stop(hosted, "agent");
  markParked(store, worker, conversation);
  await host.stop(hosted, "pane");
  // Only as it exits does Claude record what its compactions used.
  await updateUsage(context);
  store.log(
    worker.name,
    "did",
    `stopped its idle agent, to ${isOnSlurm(context) ? "give its job back" : "save memory"}`,
  );
  return true;
}
