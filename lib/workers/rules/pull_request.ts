// The rules that take a pull request to done.

import { plural } from "../../base/text.ts";
import type { PullRequest } from "../../github/pull_request.ts";
import { assess, type Assessment } from "../../github/verdict.ts";
import { runAgain } from "./broken_checks.ts";
import { type Facts, isHandled, phaseOf, quietSince } from "./facts.ts";
import { describeObstacles, needsPush, type Obstacle, obstaclesOf } from "./obstacles.ts";
import { active, ask, canBeAsked, handOver, idle, type Ruling } from "./ruling.ts";
import { hasPendingCheck, waitFor, waitForGitHub, waitOutOutage } from "./waiting.ts";

const MAX_ROUNDS = 2;
const LOOK_FOR_PULL_REQUEST_MS = 600_000;

/** A pull request that needs nothing more, whatever has become of the agent. */
export function whenConcluded(facts: Facts): Ruling | undefined {
  const { prCache, branchState, settings, worker: { status, ruleState } } = facts;
  if (!prCache?.pr) return undefined;
  const { pr } = prCache;
  const done = (reason: string): Ruling => (
    { status: "done-ish", reason, supervision: "settled", reportAs: `done:${pr.head}` }
  );
  if (pr.state === "merged") return done("merged");
  if (prCache.at < quietSince(facts)) return undefined;
  if (pr.state === "closed") return handOver(`closed:${pr.number}`, "its pull request was closed without being merged");

  const phase = phaseOf(facts, { kind: "ready", about: pr.head, since: prCache.error ? facts.now : prCache.at });
  // GitHub forgets whether a pull request merges each time that its base moves. That takes nothing back.
  const staysMergeable = pr.mergeable === "unknown" && status === "done-ish" && phase === ruleState.phase;
  const assessment = assess(staysMergeable ? { ...pr, mergeable: "mergeable" } : pr, settings);
  if (!assessment.ready || branchState.unpushed > 0 || branchState.isAheadOfGitHub) return undefined;
  if (newsAmong(facts, obstaclesOf(pr, assessment)).length > 0 && canBeAsked(facts) && hasRoundLeft(facts)) {
    return undefined;
  }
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

  const isUnpublished = !prCache.pr || branchState.unpushed > 0;
  if (isUnpublished && facts.awaitsWatch) return idle("waiting for its watch");

  const supervision = facts.now - quietSince(facts) < LOOK_FOR_PULL_REQUEST_MS ? "watching" : "settled";
  const publish = (cause: string, need: string): Ruling =>
    isHandled(facts, cause)
      ? handOver(`${cause}:ignored`, `${need}, though it was asked`, supervision)
      : ask(facts, need, { request: { kind: "publish" }, handles: [cause] });
  if (prCache.pr) {
    if (branchState.unpushed === 0) return whileOpen(facts, prCache.pr);
    return publish(`push:${worker.ruleState.rounds}`, `it has not pushed ${plural(branchState.unpushed, "commit")}`);
  }
  if (branchState.damage) return handOver(`damage:${branchState.damage}`, branchState.damage);
  if (worker.task) return publish("publish", "it has opened no pull request");
  return finished("finished, with no pull request", supervision);
}

function whileOpen(facts: Facts, pr: PullRequest): Ruling {
  const { settings, branchState, worker: { ruleState } } = facts;
  if (branchState.isAheadOfGitHub) {
    return waitFor(facts, pr, "GitHub to show the push", settings.review_timeout_seconds);
  }
  const assessment = assess(pr, settings);
  const obstacles = obstaclesOf(pr, assessment);
  const news = newsAmong(facts, obstacles);
  const standing = obstacles.filter((obstacle) => needsPush(obstacle, pr));
  // A push runs everything again, so a broken job matters only when no push is called for.
  if (standing.length === 0 && assessment.brokenChecks.length > 0) return runAgain(facts, pr, assessment.brokenChecks);

  // Waiting makes one message of it all. But GitHub starts neither CI nor a review while there is a conflict.
  const wait = waitForGitHub(facts, pr, assessment);
  const isUnderWay = !assessment.conflict && (assessment.reviewUnderWay || hasPendingCheck(pr));
  const isWaitOver = wait.status === "waiting-human";
  if (isUnderWay && !(isWaitOver && news.length > 0)) return wait;

  if (news.length > 0) {
    const inTheWay = describeObstacles([...new Set([...standing, ...news])]);
    if (!hasRoundLeft(facts)) {
      return handOver(`rounds:${pr.head}`, `not done after ${MAX_ROUNDS} rounds of fixes: ${inTheWay}`);
    }
    return ask(facts, inTheWay, {
      request: { kind: "fix", obstacles: news },
      handles: news.map(({ cause }) => cause),
      remember: { rounds: ruleState.rounds + 1, askedAtHead: pr.head },
    });
  }
  const unfixed = standing.length > 0 ? standing : hasOnlyCommented(facts, pr, assessment) ? obstacles : [];
  if (unfixed.length === 0) return wait;
  return handOver(`no-fix:${pr.head}`, `it stopped without pushing a fix: ${describeObstacles(unfixed)}`);
}

/** A bot that gives no verdict speaks again only after a push, where a person may at any time. */
function hasOnlyCommented({ worker }: Facts, { head }: PullRequest, { review, remarks }: Assessment): boolean {
  return review === "commented" && worker.ruleState.askedAtHead === head &&
    remarks.some(({ author }) => author.login.endsWith("[bot]"));
}

function hasRoundLeft({ worker }: Facts): boolean {
  return worker.ruleState.rounds < MAX_ROUNDS;
}

/** The obstacles that the worker has not been told of. */
function newsAmong(facts: Facts, obstacles: Obstacle[]): Obstacle[] {
  return obstacles.filter(({ cause }) => !isHandled(facts, cause));
}
