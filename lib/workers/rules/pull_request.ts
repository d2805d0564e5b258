import { formatDuration, plural } from "../../base/text.ts";
import type { Check, PullRequest } from "../../github/pull_request.ts";
import { assess, type Assessment } from "../../github/verdict.ts";
import { type Facts, isHandled, isOverdue, quietSince } from "./facts.ts";
import { describeObstacles, listNames, needsPush, type Obstacle, obstaclesOf } from "./obstacles.ts";
import { active, ask, canBeAsked, handOver, idle, type Ruling, unchanged } from "./ruling.ts";

const MOST_ROUNDS = 2;
const LOOK_FOR_PULL_REQUEST_MS = 600_000;

/** A pull request that needs nothing more, whatever has become of the agent. */
export function whenConcluded(facts: Facts): Ruling | undefined {
  const { sighting, work, settings, worker: { memory } } = facts;
  const pr = sighting?.pr;
  if (!pr) return undefined;
  const done = (reason: string): Ruling => (
    { status: "done-ish", reason, outlook: "settled", reportAs: `done:${pr.head}` }
  );
  if (pr.state === "merged") return done("merged");
  if (sighting.at < quietSince(facts)) return undefined;
  if (pr.state === "closed") return handOver(`closed:${pr.number}`, "its pull request was closed without being merged");

  const assessment = assess(pr, settings);
  if (!assessment.ready || work.unpushed > 0 || work.isAheadOfGitHub) return undefined;
  const hasNews = unhandled(facts, obstaclesOf(pr, assessment)).length > 0;
  if (hasNews && canBeAsked(facts) && memory.rounds < MOST_ROUNDS) return undefined;
  // Checks attach late. Only GitHub's answers count as time passing, so an outage never settles anything.
  const phase = phaseOf(facts, `ready:${pr.head}`, sighting.at);
  const hasSettled = sighting.at - phase.since >= settings.settle_seconds * 1000;
  return { ...hasSettled ? done("approved and green") : idle("approved and green; settling"), remember: { phase } };
}

/** The next step towards an approved pull request, for a worker whose turn has ended well. */
export function followThrough(facts: Facts): Ruling {
  const { sighting, work, worker } = facts;
  if (!sighting) return finished(facts, "settled");
  if (sighting.error) return withoutGitHub(facts, sighting.error, sighting.at);
  if (sighting.at < quietSince(facts)) return active("finished; looking at GitHub");
  if (work.damage && !sighting.pr) return handOver(`damage:${work.damage}`, work.damage);

  const outlook = facts.now - quietSince(facts) < LOOK_FOR_PULL_REQUEST_MS ? "watching" : "settled";
  const publish = (cause: string, need: string): Ruling =>
    isHandled(facts, cause)
      ? handOver(`${cause}:ignored`, `${need}, though it was asked`, outlook)
      : ask(facts, need, { request: { kind: "publish" }, handles: [cause] });
  if (!sighting.pr) return worker.task ? publish("publish", "it has opened no pull request") : finished(facts, outlook);
  if (work.unpushed > 0) {
    return publish(`push:${worker.memory.rounds}`, `it has not pushed ${plural(work.unpushed, "commit")}`);
  }
  return whileOpen(facts, sighting.pr);
}

function finished(facts: Facts, outlook: Ruling["outlook"]): Ruling {
  const reason = facts.sighting ? "finished, with no pull request" : "finished";
  return { ...idle(reason, outlook), reportAs: `finished:${quietSince(facts)}` };
}

function withoutGitHub(facts: Facts, error: string, lastAnswer: number): Ruling {
  const { status } = facts.worker;
  // The agent has stopped, which boss can see for itself; all else stays as it was.
  const ruling = status === "active" || status === "blocked" ? idle("finished") : unchanged(facts);
  const cause = `offline:${lastAnswer}`;
  const since = Math.max(lastAnswer, quietSince(facts));
  if (ruling.outlook === "settled" || !isOverdue(facts, cause, since, facts.settings.stuck_seconds)) return ruling;
  return { ...ruling, reason: `boss cannot see GitHub: ${error}`, reportAs: cause };
}

function whileOpen(facts: Facts, pr: PullRequest): Ruling {
  const { settings, work, worker: { memory } } = facts;
  if (work.isAheadOfGitHub) return waitFor(facts, pr, "GitHub to show the push", settings.review_timeout_seconds);
  const assessment = assess(pr, settings);
  const obstacles = obstaclesOf(pr, assessment);
  const news = unhandled(facts, obstacles);
  const standing = obstacles.filter((obstacle) => needsPush(obstacle, pr));
  // A push runs everything again, so a broken job matters only when no push is called for.
  if (standing.length === 0 && assessment.brokenChecks.length > 0) return runAgain(facts, pr, assessment.brokenChecks);

  const wait = waitForGitHub(facts, pr, assessment);
  // Waiting makes one message of it all. But GitHub starts neither CI nor a review while there is a conflict.
  const isUnderWay = !assessment.conflict && (assessment.reviewUnderWay || pr.checks.some(isPending));
  if (isUnderWay && (wait.status === "idle" || news.length === 0)) return wait;

  if (news.length > 0 && memory.rounds < MOST_ROUNDS) {
    return ask(facts, describeObstacles(news), {
      request: { kind: "fix", obstacles: news },
      handles: news.map(({ cause }) => cause),
      remember: { rounds: memory.rounds + 1, askedAtHead: pr.head },
    });
  }
  const inTheWay = describeObstacles([
    ...new Set([...standing, ...news.length + standing.length > 0 ? news : obstacles]),
  ]);
  if (news.length > 0) {
    return handOver(`rounds:${pr.head}`, `not done after ${MOST_ROUNDS} rounds of fixes: ${inTheWay}`);
  }
  const hasOnlyCommented = assessment.review === "commented" && memory.askedAtHead === pr.head &&
    assessment.remarks.some(({ author }) => !author.isCollaborator);
  if (standing.length === 0 && !hasOnlyCommented) return wait;
  return handOver(`no-fix:${pr.head}`, `it stopped without pushing a fix: ${inTheWay}`);
}

/** A job that broke is run again once for each commit, and is never the worker's fault. */
function runAgain(facts: Facts, pr: PullRequest, broken: Check[]): Ruling {
  const names = listNames(broken.map(({ name }) => name));
  const [run, attempt] = [
    (check: Check): string => `rerun:${pr.head}:${check.name}`,
    (check: Check): string => `broke:${check.id}`,
  ];
  const untried = broken.filter((check) => !isHandled(facts, run(check)));
  if (untried.length > 0) {
    if (!facts.isSupervised) return idle(`${names} broke`);
    const handles = untried.flatMap((check) => [run(check), attempt(check)]);
    return { ...idle(`${names} broke; running it again`), action: { kind: "rerun", checks: untried }, handles };
  }
  // GitHub shows the attempt that broke until the next has begun.
  const isAwaited = (check: Check): boolean => isHandled(facts, attempt(check)) && !isHandled(facts, refusalOf(check));
  if (broken.some(isAwaited)) return waitFor(facts, pr, `${names} to run again`, facts.settings.review_timeout_seconds);
  return handOver(`broken:${pr.head}`, `${names} broke, and running it again did not help; the worker is not at fault`);
}

/** The cause under which it is remembered that GitHub would not run a check again. */
export function refusalOf({ id }: Check): string {
  return `refused:${id}`;
}

function waitForGitHub(facts: Facts, pr: PullRequest, { waitingFor = "review" }: Assessment): Ruling {
  const { checks_timeout_seconds: forChecks, review_timeout_seconds: forReview } = facts.settings;
  const what = { checks: "checks", review: "a review", mergeability: "GitHub to try the merge" }[waitingFor];
  const quiet = waitingFor === "checks" ? Math.min(forChecks, forReview) : forReview;
  return waitFor(facts, pr, what, pr.checks.some(isPending) ? forChecks : quiet);
}

/** Waits, and when that has taken too long tells the user, but goes on looking. */
function waitFor(facts: Facts, pr: PullRequest, what: string, seconds: number): Ruling {
  const phase = phaseOf(facts, `waiting:${pr.head}:${what}`, facts.now);
  const ruling = isOverdue(facts, phase.name, phase.since, seconds)
    ? handOver(phase.name, `it has waited over ${formatDuration(seconds * 1000)} for ${what}`, "watching")
    : idle(`waiting for ${what}`);
  return { ...ruling, remember: { phase } };
}

function phaseOf(
  { worker: { memory: { phase } } }: Facts,
  name: string,
  since: number,
): { name: string; since: number } {
  return phase?.name === name ? phase : { name, since };
}

function unhandled(facts: Facts, obstacles: Obstacle[]): Obstacle[] {
  return obstacles.filter(({ cause }) => !isHandled(facts, cause));
}

function isPending({ conclusion }: Check): boolean {
  return conclusion === "pending";
}
