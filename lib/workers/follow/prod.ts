// Sends a worker its pending feedback at the user's word.

import { BossError } from "../../base/errors.ts";
import { assess } from "../../github/verdict.ts";
import { awaitDelivery } from "../../messages/courier.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { isUnderWay } from "../../store/worker.ts";
import type { Clients } from "../clients.ts";
import { gatherFacts } from "./gather.ts";
import { composeRequest, sendRequest } from "./requests.ts";
import { type Facts, isHandled } from "../rules/facts.ts";
import { describeUnfinished } from "../rules/obstacles.ts";
import { FIXES_BASE, ownObstacles } from "../rules/red_base.ts";
import type { Request } from "../rules/ruling.ts";

/** Long enough to resume an agent. One that is in a turn is left to the supervisor at once. */
const TIMEOUT_MS = 30_000;

/** Whether a worker has an open pull request, and is neither done nor at work. Only one should fix a red base. */
export function isWorthProdding({ store, worker: { id, stage, status, ruleState }, agent }: WorkerContext): boolean {
  const state = store.prCaches.get(id)?.pr?.state;
  return agent !== undefined && (stage === "live" || stage === "parked") && (state === "open" || state === "draft") &&
    status !== "done-ish" && status !== "active" && !ruleState.redBase;
}

/** Sends what boss would ask of a worker, without waiting for a reason to. `obstacle` says why it has yet to arrive. */
export async function prod(
  context: WorkerContext,
  clients: Clients,
  { dryRun }: { dryRun: boolean },
): Promise<{ text: string; obstacle?: string }> {
  const { store, worker, agent } = context;
  if (!agent) throw new BossError(`Cannot prod ${worker.name}: a plain program takes no messages`);
  if (!isUnderWay(worker) || worker.stage === "killed") {
    const hint = worker.stage === "killed" ? `Run \`boss resume ${worker.name}\` first` : undefined;
    throw new BossError(`Cannot prod ${worker.name}: it is ${worker.stage}`, { hint });
  }
  const facts = await gatherFacts(context, Date.now);
  const overrides = worker.ruleState.redBase ? [FIXES_BASE] : [];
  const request = requestFor(facts, overrides);
  const text = await composeRequest(context, request, facts.branchState, clients);
  if (dryRun) return { text };
  const posted = store.transaction(() => {
    const { ruleState } = store.workers.get(worker.id) ?? worker;
    // The supervisor is not to say it all again.
    const causes = request.kind === "fix" ? request.obstacles.map(({ cause }) => cause) : [];
    const handled = [...new Set([...ruleState.handled, ...causes, ...overrides])];
    store.workers.update(worker.id, { ruleState: { ...ruleState, handled, askedAtHead: facts.prCache?.pr?.head } });
    return sendRequest(context, text);
  });
  const timeoutMs = facts.agent.state === "running" ? 0 : TIMEOUT_MS;
  const { state, obstacle } = await awaitDelivery(store, posted, { timeoutMs, stopsForPerson: true });
  if (state === "failed") throw new BossError(`Cannot prod ${worker.name}: ${obstacle}`);
  return { text, obstacle: state === "delivered" ? undefined : obstacle ?? "another message is ahead" };
}

function requestFor(seen: Facts, overrides: string[]): Request {
  const { prCache, branchState, worker, settings } = seen;
  const ruleState = { ...worker.ruleState, handled: [...worker.ruleState.handled, ...overrides] };
  const facts = { ...seen, worker: { ...worker, ruleState } };
  const pr = prCache?.pr;
  if (pr && describeUnfinished(branchState)) return { kind: "commit" };
  if (pr ? branchState.unpushed > 0 : worker.task) return { kind: "publish" };
  const obstacles = (pr ? ownObstacles(facts, pr, assess(pr, settings)) : [])
    .filter(({ kind, cause }) => kind !== "comment" || !isHandled(facts, cause));
  return obstacles.length > 0 ? { kind: "fix", obstacles } : { kind: "check" };
}
