// The rules for a check that fails on the base branch too.

import { squash } from "../../base/text.ts";
import { type Check, isOpen, type PullRequest } from "../../github/pull_request.ts";
import { assess, type Assessment, hasFailed } from "../../github/verdict.ts";
import type { RuleState } from "../../store/worker.ts";
import { type Facts, isHandled } from "./facts.ts";
import { listNames, type Obstacle, obstaclesOf } from "./obstacles.ts";
import type { Ruling } from "./ruling.ts";
import { waitFor } from "./waiting.ts";

/** The cause under which it is remembered that the user has told a worker to fix what fails on the base. */
export const FIXES_BASE = "fixes-base";

/** The failed checks that are the base's fault. One that was stays so, until the base shows that it passes. */
export function failingOnBase(facts: Facts, pr: PullRequest, { failedChecks }: Assessment): Check[] {
  if (isHandled(facts, FIXES_BASE)) return [];
  return failedChecks.filter((check) => check.onBase ? check.onBase === "failing" : lacksFix(facts, pr, check));
}

/** The obstacles that are the worker's own. For a check that it has waited on, the fix is to take in the base. */
export function ownObstacles(facts: Facts, pr: PullRequest, assessment: Assessment): Obstacle[] {
  const shared = failingOnBase(facts, pr, assessment);
  return obstaclesOf(pr, assessment).flatMap((obstacle): Obstacle[] => {
    if (obstacle.kind !== "check") return [obstacle];
    const { check } = obstacle;
    if (shared.includes(check)) return [];
    const isMended = check.onBase === "passing" && lacksFix(facts, pr, check);
    return [isMended ? { kind: "base", cause: `base:${pr.head}:${check.name}`, check } : obstacle];
  });
}

export function waitForBase(facts: Facts, pr: PullRequest, checks: Check[]): Ruling {
  const what = `${squash(pr.baseBranch, 100)}, where ${listNames(checks.map(({ name }) => name))} fails too`;
  // The fleet reports it, once for all who wait.
  const { reportAs, ...ruling } = waitFor(facts, pr, what, facts.settings.checks_timeout_seconds);
  return { ...ruling, handles: reportAs ? [reportAs] : [] };
}

/** The worker's memory, with what fails on the base that holds it up. The fleet's rules make one incident of that. */
export function trackRedBase(facts: Facts): RuleState {
  const { prCache, settings, worker: { isHeld, ruleState } } = facts;
  const pr = prCache?.pr;
  const mayWait = pr && isOpen(pr) && !isHeld && pr.checks.some(hasFailed);
  const checks = mayWait ? failingOnBase(facts, pr, assess(pr, settings)) : [];
  // A check that passes is done with the base, and one that the base breaks again starts afresh.
  const isPast = (cause: string): boolean =>
    (pr?.checks ?? []).some((check) =>
      check.conclusion === "success" ? cause === waitOn(check) : check.onBase === "failing" && askedAt(cause, check)
    );
  const handled = ruleState.handled.filter((cause) => !isPast(cause));
  if (!pr || checks.length === 0) return { ...ruleState, handled, redBase: undefined };
  return {
    ...ruleState,
    redBase: { branch: pr.baseBranch, checks: [...new Set(checks.map(({ name }) => name))] },
    handled: [...new Set([...handled, ...checks.map(waitOn)])],
  };
}

/** The head commit at which a worker was last asked for anything, if that was to take in the base. */
export function headBeforeBase({ worker: { ruleState: { askedAtHead, handled } } }: Facts): string | undefined {
  return handled.some((cause) => cause.startsWith(`base:${askedAtHead}:`)) ? askedAtHead : undefined;
}

/** Whether a check failed with the base, and has had no push since the worker was asked to take in the fix. */
function lacksFix(facts: Facts, { head }: PullRequest, check: Check): boolean {
  return isHandled(facts, waitOn(check)) &&
    facts.worker.ruleState.handled.every((cause) => (askedAt(cause, check) ?? head) === head);
}

function waitOn({ name }: Check): string {
  return `red-base:${name}`;
}

/** The head commit at which a worker was asked to take in the base for a check, if that is what a cause is. */
function askedAt(cause: string, { name }: Check): string | undefined {
  const [, head, check] = cause.match(/^base:(\w+):(.*)$/s) ?? [];
  return check === name ? head : undefined;
}
