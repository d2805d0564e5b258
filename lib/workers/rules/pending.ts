// The rules for what an agent leaves open as its turn ends: background work, and questions that do not block.

import type { Background } from "../../agents/agent.ts";
import type { RuleState } from "../../store/worker.ts";
import { type Facts, isHandled, isOverdue, phaseOf, quietSince } from "./facts.ts";
import { active, handOver, idle, type Ruling, unchanged } from "./ruling.ts";

const NAMES: Readonly<Record<Background["kind"], string>> = {
  "sub-agent": "its sub-agent",
  "command": "its background command",
  "timer": "its timer",
};

/**
 * Holds back the `next` step, where that takes the end of a turn for the end of the work. Feedback on a pull request
 * still goes through, and no wait outlasts `stuck_seconds` without progress, since a dev server never ends.
 */
export function unlessPending(facts: Facts, next: Ruling): Ruling {
  const { agent: { background = [] }, settings } = facts;
  const causeOf = ({ kind, since }: Background): string => `${kind}:${since}`;
  const awaited = background.filter((work) => !isOverdue(facts, causeOf(work), work.since, settings.stuck_seconds));
  const work = awaited.find(({ kind }) => kind === "sub-agent") ?? awaited[0];
  if (work) return awaitWork(facts, work, next);
  const ruling = background.length === 0 && afterWork(facts, next) || unlessAsking(facts, next);
  return { ...ruling, handles: [...ruling.handles ?? [], ...background.map(causeOf)] };
}

/** Whether an agent was waiting for work of its own when it was last seen. That work ends with its process. */
export function wasAwaitingWork({ phase }: RuleState): boolean {
  return phase?.kind === "background" && phase.about === undefined;
}

/** An agent that is in a turn. The user hears of its question, which need not be answered for it to go on. */
export function working({ agent: { question } }: Facts): Ruling {
  if (!question) return active("working");
  return { ...active(`working, and asks: ${question.text}`), reportAs: `question:${question.at}` };
}

function awaitWork(facts: Facts, { kind }: Background, next: Ruling): Ruling {
  const isEnd = takesWorkAsOver(facts, next);
  if (!isEnd && (kind !== "sub-agent" || next.action || next.supervision === "needs-slot")) return next;
  const { question } = facts.agent;
  const reason = `waiting for ${NAMES[kind]}${question ? `, and asks: ${question.text}` : ""}`;
  return {
    // A sub-agent uses the model, and so keeps its parent's slot.
    ...kind === "sub-agent" ? active(reason) : idle(reason),
    reportAs: question && `question:${question.at}`,
    remember: isEnd ? { phase: phaseOf(facts, { kind: "background", since: facts.now }) } : next.remember,
  };
}

/** The work may have ended with a push or a pull request, so GitHub is asked again before anything is made of it. */
function afterWork(facts: Facts, next: Ruling): Ruling | undefined {
  const { prCache, now, worker: { ruleState } } = facts;
  if (ruleState.phase?.kind !== "background" || !takesWorkAsOver(facts, next)) return undefined;
  const phase = phaseOf(facts, { kind: "background", about: "ended", since: now });
  const isKnown = phase === ruleState.phase && (!prCache || prCache.error || prCache.at >= phase.since);
  return isKnown ? undefined : { ...active("finished"), remember: { phase } };
}

/** An agent that stops with its question open and nothing published needs the answer, and not a request to publish. */
function unlessAsking(facts: Facts, next: Ruling): Ruling {
  const { agent: { question, state }, prCache, worker: { ruleState } } = facts;
  const cause = `unanswered:${quietSince(facts)}`;
  // The question stands while its agent is parked.
  if (state === "exited" && !prCache?.pr && isHandled(facts, cause)) return unchanged(facts);
  const isWaived = question && question.at < (ruleState.restart?.at ?? 0);
  if (!question || isWaived || next.status === "active" && !next.action) return next;
  if (!prCache?.pr) return handOver(cause, `it asks: ${question.text}`, "watching");
  if (next.action) return next;
  const reportAs = next.reportAs ?? `question:${question.at}`;
  return { ...next, reason: `${next.reason}. It asks: ${question.text}`, reportAs };
}

function takesWorkAsOver({ prCache, branchState }: Facts, { reportAs }: Ruling): boolean {
  return !prCache?.pr || branchState.unpushed > 0 || reportAs !== undefined;
}
