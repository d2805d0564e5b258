// The rules that take a pull request to done.

import { plural } from "../../base/text.ts";
import type { PullRequest } from "../../github/pull_request.ts";
import { CHECKS_CURE } from "../../github/token.ts";
import { assess, type Assessment } from "../../github/verdict.ts";
import { checksToRepeat, runAgain, trackReviewJob } from "./broken_checks.ts";
import { type Facts, isHandled, phaseOf, quietSince } from "./facts.ts";
import {
  describeObstacles,
  describeUnfinished,
  draftCause,
  needsPush,
  type Obstacle,
  obstaclesOf,
} from "./obstacles.ts";
import { failingOnBase, headBeforeBase, ownObstacles, waitForBase } from "./red_base.ts";
import { requestReview } from "./review_request.ts";
import { chargeFor, countRequests, spentAllowance, UNREVIEWED_ROUND } from "./rounds.ts";
import { active, ask, canBeAsked, handOver, idle, restore, type Ruling } from "./ruling.ts";
import { hasPendingCheck, waitFor, waitForGitHub, waitOutOutage } from "./waiting.ts";

const LOOK_FOR_PULL_REQUEST_MS = 600_000;

/** A pull request that needs nothing more, whatever has become of the agent. */
export function whenConcluded(facts: Facts): Ruling | undefined {
  const { prCache, branchState, settings, worker: { status, ruleState } } = facts;
  if (!prCache?.pr) return undefined;
  const { pr } = prCache;
  const done = (reason: string): Ruling => (
    { status: "done-ish", reason, supervision: "settled", reportAs: `done:${pr.head}`, handles: [draftCause(pr)] }
  );
  if (pr.state === "merged") return done("merged");
  if (prCache.at < quietSince(facts)) return undefined;
  if (pr.state === "closed") return handOver(`closed:${pr.number}`, "its pull request was closed without being merged");

  const phase = phaseOf(facts, { kind: "ready", about: pr.head, since: prCache.error ? facts.now : prCache.at });
  // GitHub forgets whether a pull request merges each time that its base moves. That takes nothing back.
  const staysMergeable = pr.mergeable === "unknown" && status === "done-ish" && phase === ruleState.phase;
  const assessment = assess(staysMergeable ? { ...pr, mergeable: "mergeable" } : pr, settings);
  const lacksWork = branchState.unpushed > 0 || branchState.isAheadOfGitHub || describeUnfinished(branchState);
  if (!assessment.ready || lacksWork) return undefined;
  const news = newsAmong(facts, obstaclesOf(pr, assessment));
  if (news.length > 0 && canBeAsked(facts) && !spentAllowance(facts, news)) return undefined;
  // Checks attach late. Only GitHub's answers count as time passing, so an outage never settles anything.
  const hasSettled = prCache.at - phase.since >= settings.settle_seconds * 1000;
  return { ...hasSettled ? done("approved and green") : idle("approved and green; settling"), remember: { phase } };
}

/** The next step towards an approved pull request, for a worker whose turn has ended well. */
export function followThrough(facts: Facts): Ruling {
  const { prCache, branchState, worker } = facts;
  const finished = (reason: string, supervision: Ruling["supervision"]): Ruling => (
    { ...idle(reason, supervision), reportAs: `finished:${quietSince(facts)}` }
  );
  if (!prCache) return finished("finished", "settled");
  if (prCache.error) return waitOutOutage(facts, prCache.error, prCache.at);
  if (prCache.at < quietSince(facts)) return active("finished; polling GitHub");

  if (prCache.pr?.checksRefusal) {
    const reason =
      `the token may not read checks (${prCache.pr.checksRefusal}). ${CHECKS_CURE}, then run \`boss refresh\``;
    return handOver("checks-refused", reason);
  }

  const unfinished = describeUnfinished(branchState);
  const isUnpublished = !prCache.pr || branchState.unpushed > 0 || unfinished;
  if (isUnpublished && facts.awaitsWatch) return idle("waiting for its watch");

  const supervision = facts.now - quietSince(facts) < LOOK_FOR_PULL_REQUEST_MS ? "watching" : "settled";
  const askOnce = (kind: "publish" | "commit", cause: string, need: string): Ruling =>
    isHandled(facts, cause)
      ? handOver(`${cause}:ignored`, `${need}, though it was asked`, supervision)
      : ask(facts, need, { request: { kind }, handles: [cause] });
  if (prCache.pr) {
    const round = countRequests(worker.ruleState);
    if (unfinished) return askOnce("commit", `commit:${round}`, unfinished);
    if (branchState.unpushed === 0) return whileOpen(facts, prCache.pr);
    return askOnce("publish", `push:${round}`, `it has not pushed ${plural(branchState.unpushed, "commit")}`);
  }
  if (branchState.damage) return handOver(`damage:${branchState.damage}`, branchState.damage);
  if (worker.task) return askOnce("publish", "publish", "it has opened no pull request");
  return finished("finished, with no pull request", supervision);
}

function whileOpen(facts: Facts, pr: PullRequest): Ruling {
  const { settings, branchState } = facts;
  if (branchState.isAheadOfGitHub) {
    return waitFor(facts, pr, "GitHub to show the push", settings.review_timeout_seconds);
  }
  const assessment = assess(pr, settings);
  const obstacles = ownObstacles(facts, pr, assessment);
  const news = newsAmong(facts, obstacles);
  const standing = obstacles.filter((obstacle) => needsPush(obstacle, pr));
  // A push runs everything again, so a broken job matters only when no push is called for.
  const broken = standing.length === 0 ? checksToRepeat(facts, assessment) : [];
  if (broken.length > 0) return runAgain(facts, pr, broken);
  const unfixed = standing.length > 0 ? standing : hasOnlyCommented(facts, pr, assessment) ? obstacles : [];
  const isFitForReview = news.length + unfixed.length === 0 && !assessment.isUnwantedDraft;
  const summons = isFitForReview ? requestReview(facts, pr, assessment) : undefined;
  if (summons) return summons;

  // Waiting makes one message of it all. But GitHub starts neither CI nor a review while there is a conflict.
  const wait = waitForGitHub(facts, pr, assessment);
  const isUnderWay = !assessment.conflict && (assessment.reviewUnderWay || hasPendingCheck(pr));
  const isWaitOver = wait.status === "waiting-human";
  if (isUnderWay && !(isWaitOver && news.length > 0)) return wait;

  if (news.length > 0) return askForFixes(facts, pr, news, describeObstacles([...new Set([...standing, ...news])]));
  if (unfixed.length > 0) {
    return handOver(`no-fix:${pr.head}`, `it stopped without pushing a fix: ${describeObstacles(unfixed)}`);
  }
  if (assessment.isUnwantedDraft) {
    return handOver(`${draftCause(pr)}:kept`, "its pull request is a draft. Mark it ready, or set `drafts: keep`");
  }
  const shared = failingOnBase(facts, pr, assessment);
  return shared.length > 0 ? waitForBase(facts, pr, shared) : wait;
}

function askForFixes(facts: Facts, pr: PullRequest, news: Obstacle[], inTheWay: string): Ruling {
  const spent = spentAllowance(facts, news);
  if (spent && facts.worker.stage === "cleaned") return restore(facts, inTheWay);
  if (spent) {
    // One that was handed over before it took in a mended base, to no avail, has no news.
    const before = headBeforeBase(facts);
    const head = before && isHandled(facts, `rounds:${before}`) ? before : pr.head;
    return handOver(`rounds:${head}`, `not done after ${spent}: ${inTheWay}`);
  }
  const isOnlyDraft = news.every(({ kind }) => kind === "draft");
  const isUnreviewed = trackReviewJob(facts)?.brokenSince !== undefined;
  return ask(facts, inTheWay, {
    request: { kind: "fix", obstacles: news },
    handles: [...news.map(({ cause }) => cause), ...isUnreviewed ? [UNREVIEWED_ROUND] : []],
    remember: isOnlyDraft ? {} : { ...chargeFor(facts, news), askedAtHead: pr.head },
  });
}

/** A bot that gives no verdict speaks again only after a push, where a person may at any time. */
function hasOnlyCommented({ worker }: Facts, { head }: PullRequest, { review, remarks }: Assessment): boolean {
  return review === "commented" && worker.ruleState.askedAtHead === head &&
    remarks.some(({ author }) => author.login.endsWith("[bot]"));
}

/** The obstacles that the worker has not been told of. */
function newsAmong(facts: Facts, obstacles: Obstacle[]): Obstacle[] {
  return obstacles.filter(({ cause }) => !isHandled(facts, cause));
}
