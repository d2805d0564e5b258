// The rule for checks that broke through no fault of the worker's.

import type { Check, PullRequest } from "../../github/pull_request.ts";
import { type Facts, isHandled } from "./facts.ts";
import { listNames } from "./obstacles.ts";
import { handOver, idle, type Ruling } from "./ruling.ts";
import { waitFor } from "./waiting.ts";

/** A job that broke is run again once for each commit, and is never the worker's fault. */
export function runAgain(facts: Facts, pr: PullRequest, broken: Check[]): Ruling {
  const names = listNames(broken.map(({ name }) => name));
  const onThisCommit = ({ name }: Check): string => `rerun:${pr.head}:${name}`;
  const thisAttempt = ({ id }: Check): string => `broke:${id}`;
  const untried = broken.filter((check) => !isHandled(facts, onThisCommit(check)));
  if (untried.length > 0) {
    if (!facts.isSupervised) return idle(`${names} broke`);
    const handles = untried.flatMap((check) => [onThisCommit(check), thisAttempt(check)]);
    return { ...idle(`${names} broke; running it again`), action: { kind: "rerun", checks: untried }, handles };
  }
  // GitHub shows the attempt that broke until the next has begun.
  const isAwaited = (check: Check): boolean =>
    isHandled(facts, thisAttempt(check)) && !isHandled(facts, refusalOf(check));
  if (broken.some(isAwaited)) return waitFor(facts, pr, `${names} to run again`, facts.settings.review_timeout_seconds);
  const isRefused = broken.some((check) => isHandled(facts, refusalOf(check)));
  const what = isRefused ? "broke, and GitHub would not run it again" : "broke twice";
  return handOver(`broken:${pr.head}`, `${names} ${what}. The worker is not at fault`);
}

/** The cause under which it is remembered that GitHub would not run a check again. */
export function refusalOf({ id }: Check): string {
  return `refused:${id}`;
}
