// How many times a worker is asked for fixes.

import { plural } from "../../base/text.ts";
import { assess } from "../../github/verdict.ts";
import type { RuleState } from "../../store/worker.ts";
import { type Facts, isHandled } from "./facts.ts";
import type { Obstacle } from "./obstacles.ts";

const MAX_CONFLICTS = 3;
/** Without a bound, one bot that approves each commit and another that finds fault with each would go on for ever. */
export const MAX_RENEWALS = 5;

/** The cause under which it is remembered that a round went by while the reviewer's job was broken. */
export const UNREVIEWED_ROUND = "unreviewed-round";

/** The counts after asking for these fixes. Taking in a mended base, and marking a draft ready, are free. */
export function chargeFor({ worker: { ruleState } }: Facts, news: Obstacle[]): Pick<RuleState, "rounds" | "conflicts"> {
  return {
    rounds: ruleState.rounds + Number(costsRound(news)),
    conflicts: hasConflict(news) ? (ruleState.conflicts ?? 0) + 1 : ruleState.conflicts,
  };
}

/** The allowance that is spent, in words, if these fixes cannot be asked for. */
export function spentAllowance(facts: Facts, news: Obstacle[]): string | undefined {
  const { worker: { ruleState }, settings } = facts;
  if (hasConflict(news) && (ruleState.conflicts ?? 0) >= MAX_CONFLICTS) return plural(MAX_CONFLICTS, "conflict");
  // Had the reviewer been working, its findings would have gone out with an earlier round.
  const isOwed = ruleState.rounds > 0 && isHandled(facts, UNREVIEWED_ROUND) &&
    news.some(({ kind }) => kind === "review" || kind === "comment");
  if (costsRound(news) && ruleState.rounds >= settings.max_rounds + Number(isOwed)) {
    return `${plural(ruleState.rounds, "round")} of fixes`;
  }
}

/** How often it has been asked for fixes of any kind. */
export function countRequests({ rounds, earlierRounds = 0, conflicts = 0, handled }: RuleState): number {
  return rounds + earlierRounds + conflicts + handled.filter((cause) => cause.startsWith("base:")).length;
}

/** The worker's memory, with fresh rounds if a commit has been approved since it used any. */
export function renewRounds(facts: Facts): RuleState {
  const { prCache, settings, worker: { ruleState } } = facts;
  const { rounds, earlierRounds = 0, handled } = ruleState;
  const cause = `approved:${prCache?.pr?.head}`;
  if (rounds === 0 || !prCache?.pr || isHandled(facts, cause)) return ruleState;
  const { review, checks } = assess(prCache.pr, settings);
  const renewals = handled.filter((cause) => cause.startsWith("approved:")).length;
  // A reviewer that approves each commit while the tests go on failing has seen no progress. One that is won over has.
  const isProgress = checks === "passing" || renewals === 0 && handled.some((cause) => cause.startsWith("review:"));
  if (review !== "approved" || !isProgress || renewals >= MAX_RENEWALS) return ruleState;
  return { ...ruleState, rounds: 0, earlierRounds: earlierRounds + rounds, handled: [...handled, cause] };
}

function hasConflict(news: Obstacle[]): boolean {
  return news.some(({ kind }) => kind === "conflict");
}

function costsRound(news: Obstacle[]): boolean {
  return news.some(({ kind }) => kind === "check" || kind === "review" || kind === "comment");
}
