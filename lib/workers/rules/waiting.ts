// The rules for waiting on GitHub, and their time-outs.

import { formatDuration, squash } from "../../base/text.ts";
import type { PullRequest } from "../../github/pull_request.ts";
import type { Assessment } from "../../github/verdict.ts";
import { type Facts, isOverdue, phaseOf, quietSince } from "./facts.ts";
import { listNames } from "./obstacles.ts";
import { handOver, idle, type Ruling, unchanged } from "./ruling.ts";

const AWAITED = { checks: "checks", review: "a review", mergeability: "GitHub to try the merge" };

/** Waits for what GitHub has yet to say. CI can queue for hours, so a check that is under way gets the longer time. */
export function waitForGitHub(facts: Facts, pr: PullRequest, assessment: Assessment): Ruling {
  const { checks_timeout_seconds: forChecks, review_timeout_seconds: forReview } = facts.settings;
  const ruling = waitFor(
    facts,
    pr,
    AWAITED[assessment.waitingFor ?? "review"],
    hasPendingCheck(pr) ? forChecks : forReview,
  );
  const why = hasPendingCheck(pr) ? undefined : explainWait(pr, assessment);
  return why ? { ...ruling, reason: `${ruling.reason}: ${why}` } : ruling;
}

/** Why what is awaited may never come, if boss can tell. */
function explainWait(pr: PullRequest, { waitingFor, checks, missingChecks, notice }: Assessment): string | undefined {
  if (waitingFor !== "checks") return notice && `${notice.author.login} says "${squash(notice.body, 150)}"`;
  if (missingChecks.length > 0) return `${listNames(missingChecks)} must succeed`;
  return checks === "none" && pr.checks.length > 0 ? "none has tested the commit" : undefined;
}

/** Waits, and when that has taken too long tells the user, but goes on looking. */
export function waitFor(facts: Facts, pr: PullRequest, what: string, seconds: number): Ruling {
  const phase = phaseOf(facts, { kind: "waiting", about: `${pr.head}:${what}`, since: facts.now });
  const cause = `waiting:${phase.about}`;
  const ruling = isOverdue(facts, cause, phase.since, seconds)
    ? handOver(cause, `it has waited over ${formatDuration(seconds * 1000)} for ${what}`, "watching")
    : idle(`waiting for ${what}`);
  return { ...ruling, remember: { phase } };
}

/** While GitHub gives no answer, all that rests on it stays as it was. The user is told if that goes on. */
export function waitOutOutage(facts: Facts, error: string, lastAnswer: number): Ruling {
  const { status, ruleState } = facts.worker;
  // Boss can see for itself that an agent has stopped, or that one whose pull request was ready has moved on.
  const isOutdated = status === "active" || status === "blocked" || ruleState.phase?.kind === "ready";
  const ruling = isOutdated ? idle("finished") : unchanged(facts);
  const cause = `offline:${lastAnswer}`;
  const since = Math.max(lastAnswer, quietSince(facts));
  if (ruling.supervision === "settled" || !isOverdue(facts, cause, since, facts.settings.stuck_seconds)) return ruling;
  return { ...ruling, reason: `boss cannot see GitHub: ${error}`, supervision: "watching", reportAs: cause };
}

export function hasPendingCheck({ checks }: PullRequest): boolean {
  return checks.some(({ conclusion }) => conclusion === "pending");
}
