// The rules for checks that broke through no fault of the worker's.

import { formatDuration } from "../../base/text.ts";
import type { Check, PullRequest } from "../../github/pull_request.ts";
import { assess, type Assessment, isReviewCheck } from "../../github/verdict.ts";
import type { ReviewJob } from "../../store/worker.ts";
import { type Facts, hasLasted, isHandled, isOverdue } from "./facts.ts";
import { listNames } from "./obstacles.ts";
import { handOver, idle, type Ruling } from "./ruling.ts";
import { waitFor } from "./waiting.ts";

/** The checks to run again. Someone who has just asked for a review has started a run, which another would cancel. */
export function checksToRepeat(facts: Facts, { brokenChecks, summonedAt }: Assessment): Check[] {
  const isSummoned = summonedAt !== undefined && !hasLasted(facts, summonedAt, facts.settings.review_timeout_seconds);
  return brokenChecks.filter((check) => !isSummoned || !isReviewCheck(check, facts.settings));
}

/** A job that broke is run again once for each commit, and is never the worker's fault. */
export function runAgain(facts: Facts, pr: PullRequest, checks: Check[]): Ruling {
  const broken = checks.filter((check) => !isReviewCheck(check, facts.settings));
  const job = trackReviewJob(facts);
  if (broken.length === 0 && job) return awaitReviewer(facts, pr, checks, job);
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

/** The reviewer's job breaks when its quota or its service is out, which passes. So it is tried until the time-out. */
function awaitReviewer(facts: Facts, pr: PullRequest, checks: Check[], job: ReviewJob): Ruling {
  const { now, isInOutage, settings: { checks_timeout_seconds }, worker: { ruleState } } = facts;
  const names = listNames(checks.map(({ name }) => name));
  if (!facts.isSupervised) return idle(`${names} broke`);
  const first = `rerun:${pr.head}:${checks[0]!.name}`;
  // The fleet's rules judged the attempt that is stored, and know nothing yet of a later one.
  const isItsTurn = facts.mayRetry && ruleState.reviewJob?.id === job.id;
  if (isItsTurn || !isInOutage && !isHandled(facts, first)) {
    const remember = { reviewJob: { ...job, rerunAt: now, isInOutage: undefined } };
    return {
      ...idle(`${names} broke; running it again`),
      action: { kind: "rerun", checks },
      handles: [first],
      remember,
    };
  }
  const remember = { reviewJob: { ...job, isWaiting: true, isInOutage } };
  const cause = `broken:${job.brokenSince}`;
  if (!isOverdue(facts, cause, job.brokenSince ?? now, checks_timeout_seconds)) {
    return { ...idle(`${names} broke; waiting ${isInOutage ? "for the reviewer" : "to run it again"}`), remember };
  }
  const reason = `${names} has been broken for over ${
    formatDuration(checks_timeout_seconds * 1000)
  }. The worker is not at fault`;
  // An outage has had its report, and its end still releases the worker.
  return isInOutage
    ? { status: "waiting-human", reason, supervision: "watching", handles: [cause], remember }
    : { ...handOver(cause, reason), remember };
}

/** How the reviewer's job last ended on a worker's pull request. The fleet's rules tell an outage by it. */
export function trackReviewJob(facts: Facts): ReviewJob | undefined {
  const { now, prCache, settings, worker: { ruleState } } = facts;
  const last = ruleState.reviewJob && { ...ruleState.reviewJob, isWaiting: undefined };
  const pr = prCache?.pr;
  if (pr?.state !== "open" && pr?.state !== "draft") return last?.brokenSince && pr ? undefined : last;
  const ended = pr.checks.filter((check) =>
    isReviewCheck(check, facts.settings) && !/^(pending|skipped)$/.test(check.conclusion)
  );
  if (ended.length === 0) return last;
  const assessment = assess(pr, settings);
  const [{ changeRequests, review }, brokenChecks] = [assessment, checksToRepeat(facts, assessment)];
  // A job may end red because it found something, and then the reviewer has worked.
  const isOutweighed = review === "approved" && !ended.some((check) => assessment.brokenChecks.includes(check));
  const hasSpoken = isOutweighed || changeRequests.some(({ commit }) => commit === pr.head);
  const broken = hasSpoken ? undefined : ended.find((check) => brokenChecks.includes(check));
  const check = broken ?? ended.find(({ conclusion }) => hasSpoken || conclusion === "success");
  if (!check || check.id === last?.id && Boolean(broken) === Boolean(last.brokenSince)) return last;
  const job = { id: check.id, endedAt: check.endedAt ?? now, seenAt: now };
  return broken ? { ...last, ...job, brokenSince: last?.brokenSince ?? now } : job;
}

/** The cause under which it is remembered that GitHub would not run a check again. */
export function refusalOf({ id }: Check): string {
  return `refused:${id}`;
}
