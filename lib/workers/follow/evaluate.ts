// Observes one worker, applies the rules, and stores their decision.

import { isAtPrompt } from "../../agents/observe.ts";
import { differences } from "../../base/json.ts";
import { squash } from "../../base/text.ts";
import type { Inspection } from "../../hosts/host.ts";
import { markClosed, markParked } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { mirrorMetadata } from "../../sessions/mirror.ts";
import type { WorkerChanges } from "../../store/workers.ts";
import { reportStatus } from "../notify.ts";
import { recordUnblocked } from "../queue.ts";
import type { decide, Decision } from "../rules/decide.ts";
import type { Facts } from "../rules/facts.ts";
import { gatherFacts, hasNewAliases } from "./gather.ts";

/** One worker, observed and judged. */
export interface Evaluation {
  context: WorkerContext;
  facts: Facts & Pick<Inspection, "pane" | "requests">;
  decision: Decision;
  /** The state of its outbox when the observing began. */
  outboxVersion: string;
}

/** Observes a worker, and has some rules judge it. */
export async function evaluate(
  context: WorkerContext,
  awakeSince: () => number,
  rules: typeof decide,
): Promise<Evaluation> {
  const outboxVersion = outboxVersionOf(context);
  const facts = await gatherFacts(context, awakeSince);
  return { context, facts, decision: rules(facts), outboxVersion };
}

/** Brings the labels of its tmux session up to date. */
export async function mirror({ context, facts: { pane } }: Evaluation): Promise<void> {
  if (pane) await mirrorMetadata(context, { pane });
}

function outboxVersionOf({ store, worker }: WorkerContext): string {
  return store.messages.versionFor(addressOf(worker).key);
}

/** Whether nobody has changed what the decision rests on. If someone has, the next look decides afresh. */
export function isCurrent({ context, outboxVersion }: Evaluation): boolean {
  const { stage, status, isHeld, ruleState, launch, branch, followedSince } = context.worker;
  const now = context.store.workers.get(context.worker.id);
  const changes = now && differences(now, { stage, status, isHeld, ruleState, launch, branch, followedSince });
  return changes !== undefined && Object.keys(changes).length === 0 && outboxVersionOf(context) === outboxVersion;
}

/** Stores a decision with what was seen. False, with nothing stored, if it is no longer current. */
export function commit(evaluation: Evaluation): boolean {
  const { context: { store, worker, batch }, facts: { agent, branchState, now }, decision } = evaluation;
  const { status, reason, supervision, ruleState, followedSince, isNews } = decision;
  const isQuiet = isAtPrompt(agent.state) || agent.state === "exited";
  const seen = worker.stage === "cleaned" ? {} : {
    branchState,
    conversation: agent.conversation ?? worker.conversation,
    lastWords: agent.lastWords ?? worker.lastWords,
    idleSince: isQuiet ? worker.idleSince ?? now : undefined,
  };
  const changes: WorkerChanges = differences(worker, {
    status,
    reason,
    supervision,
    ruleState,
    followedSince,
    ...seen,
  });
  if (Object.keys(changes).length === 0 && !decision.action) return true;
  return store.transaction(() => {
    if (!isCurrent(evaluation)) return false;
    if (hasNewAliases(evaluation.context, branchState)) store.prCaches.update(worker.id, { at: 0 });
    // When the following of a cleaned worker ends, its batch forgets where to report.
    store.workers.update(worker.id, { ...changes, followedSince: followedSince ?? worker.followedSince });
    if (worker.ruleState.blocked && !ruleState.blocked) recordUnblocked(store, batch);
    if (changes.idleSince) store.log(worker.name, "saw", describeStop(evaluation.facts));
    if (decision.action?.kind === "let-go") {
      const isClosed = decision.action.stage === "killed";
      if (isClosed) markClosed(store, worker);
      else if (worker.stage === "live") markParked(store, worker);
      store.log(worker.name, "saw", isClosed ? "its session was closed" : "its agent ended");
    }
    if (changes.status || changes.reason) store.log(worker.name, "decided", `${status}: ${reason}`);
    if (isNews) reportStatus(store, { ...worker, ...changes });
    if (followedSince === undefined && worker.followedSince) store.workers.update(worker.id, { followedSince });
    return true;
  });
}

function describeStop({ agent: { state, detail, lastWords } }: Facts): string {
  const words = detail ?? lastWords;
  return `the agent is ${state}${words ? `: ${squash(words, 300)}` : ""}`;
}
