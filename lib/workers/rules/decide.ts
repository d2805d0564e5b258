// The rules for one worker, as one pure function.

import type { RuleState, Status, Supervision } from "../../store/worker.ts";
import { hasRecovered, whenGone, whenInTrouble, whenRunaway, whenUndelivered, whileEngaged } from "./agent.ts";
import { trackReviewJob } from "./broken_checks.ts";
import { type Facts, isHandled, VISIT_MS } from "./facts.ts";
import { unlessPending, wasAwaitingWork } from "./pending.ts";
import { followedSinceOf } from "./following.ts";
import { followThrough, whenConcluded } from "./pull_request.ts";
import { trackRedBase } from "./red_base.ts";
import { renewRounds } from "./rounds.ts";
import { type Action, idle, type Ruling, unchanged, whileRestoring } from "./ruling.ts";

/** What is to become of a worker. Its memory must be stored together with its action and its report, or not at all. */
export interface Decision {
  status: Status;
  reason: string;
  supervision: Supervision;
  ruleState: RuleState;
  followedSince?: number;
  action?: Action;
  /** Whether to tell the user. */
  isNews: boolean;
}

/** The rules, in the order in which they outrank one another. It does no I/O and reads no clock. */
export function decide(seen: Facts): Decision {
  const facts = [renewRounds, trackRedBase].reduce(withMemory, seen);
  const ruling = facts.worker.isHeld
    ? unchanged(facts)
    : whileRestoring(facts) ?? whenRunaway(facts) ?? whileEngaged(facts) ?? whenGone(facts) ?? whenConcluded(facts) ??
      whenUndelivered(facts) ??
      whenInTrouble(facts) ?? unlessPending(facts, followThrough(facts));
  const { status, reason, action, reportAs } = ruling;
  const isNews = reportAs !== undefined && facts.isSupervised && !isHandled(facts, reportAs);
  const followedSince = followedSinceOf(facts, ruling);
  // A cleaned worker that is no longer followed has lost its environment, and with that all means to act.
  const isAbandoned = facts.worker.stage === "cleaned" && followedSince === undefined;
  if (isAbandoned && action) {
    const { status, reason, ruleState } = facts.worker;
    return { status, reason, supervision: "settled", ruleState, isNews: false };
  }
  return {
    status,
    reason,
    supervision: isAbandoned ? "settled" : supervisionOf(facts, ruling),
    followedSince,
    ruleState: nextRuleState(facts, ruling, isNews),
    action,
    isNews,
  };
}

/** Like {@link decide}, for a command that only looks. Any action stays to be done, and so is not remembered as done. */
export function decideWithoutActing(facts: Facts): Decision {
  // Whether to bring back an agent that went between turns has no bearing on its status.
  const decision = decide(facts.agent.turnEndedAt ? { ...facts, loss: undefined } : facts);
  const { action, ruleState: { phase } } = decision;
  if (!action) return decision;
  const { status, reason, ruleState, followedSince } = facts.worker;
  const isTakenBack = status === "done-ish" && action.kind !== "revive" && action.kind !== "let-go";
  const standing = isTakenBack ? idle("its pull request has changed") : { status, reason };
  return { ...standing, supervision: "busy", ruleState: { ...ruleState, phase }, followedSince, isNews: false };
}

function withMemory(facts: Facts, update: (facts: Facts) => RuleState): Facts {
  return { ...facts, worker: { ...facts.worker, ruleState: update(facts) } };
}

function supervisionOf(
  { now, worker, isSupervised, person }: Facts,
  { status, supervision, action }: Ruling,
): Supervision {
  if (action) return supervision;
  if (worker.isHeld || worker.stage === "killed" || !isSupervised) return "settled";
  // A person who has come to help will start a turn that boss should follow.
  const hasVisitor = person !== undefined || now - (worker.ruleState.visitedAt ?? -Infinity) < VISIT_MS;
  return supervision === "settled" && status !== "done-ish" && hasVisitor ? "watching" : supervision;
}

function nextRuleState(facts: Facts, { status, handles = [], reportAs, remember }: Ruling, isNews: boolean): RuleState {
  const { agent, worker, message } = facts;
  const ruleState: RuleState = { ...worker.ruleState, phase: undefined, reviewJob: trackReviewJob(facts) };
  if (ruleState.blocked && hasRecovered(facts)) ruleState.blocked = undefined;
  // Until it has been asked to go on, nothing else shows that it was cut off between turns.
  if (agent.state === "exited" && !message && wasAwaitingWork(worker.ruleState)) {
    ruleState.phase = worker.ruleState.phase;
  }
  const hasEndedWell = agent.state === "completed" && (agent.turnEndedAt ?? 0) >= (ruleState.nudgedAt ?? 0);
  if (hasEndedWell && !message) ruleState.nudgedAt = undefined;
  if (agent.state === "completed" && !message) ruleState.offlineSince = undefined;
  if (status === "waiting-human" && worker.status !== status) ruleState.handOvers = (ruleState.handOvers ?? 0) + 1;
  const handled = [...new Set([...ruleState.handled, ...handles, ...isNews && reportAs ? [reportAs] : []])];
  return { ...ruleState, ...remember, handled };
}
