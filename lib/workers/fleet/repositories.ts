// The fleet's rules for the faults of a repository: a broken reviewer, and a red base branch.

import { formatDuration, plural, squash } from "../../base/text.ts";
import type { ReviewJob } from "../../store/worker.ts";
import { listNames } from "../rules/obstacles.ts";
import type { FleetFacts, FleetRuling, Hold, TroubledWorker } from "./facts.ts";

const BREAKS_FOR_OUTAGE = 3;
/** A reviewer that has just come back may have little quota, and a burst would break it again. */
const RELEASED_AT_ONCE = 3;

type Broken = TroubledWorker & { job: ReviewJob };

/** Decides whose broken review job is run again, and when so many are broken that the reviewer is down. */
export function whenReviewerBreaks(facts: FleetFacts): FleetRuling[] {
  const broken = facts.troubled.flatMap((worker): Broken[] => {
    const job = worker.ruleState.reviewJob;
    return job?.brokenSince === undefined ? [] : [{ ...worker, job }];
  });
  return Array.from(Map.groupBy(broken, ({ repo }) => repo), ([repo, group]) => {
    return isOutage(facts, repo, group) ? duringOutage(facts, group) : betweenOutages(facts, group);
  });
}

/** A success from before the last break may be seen only after the outage was reported, and does not end it. */
function isOutage({ reviewerWorkedAt, openIncidents }: FleetFacts, repo: string, group: Broken[]): boolean {
  const workedAt = reviewerWorkedAt[repo] ?? 0;
  return openIncidents.includes(outageKey(repo))
    ? group.length >= BREAKS_FOR_OUTAGE && group.some(({ job }) => job.endedAt >= workedAt)
    : group.filter(({ job }) => job.endedAt > workedAt).length >= BREAKS_FOR_OUTAGE;
}

function outageKey(repo: string): string {
  return `reviewer:${repo}`;
}

/** Tries one pull request at a time, and each in turn, since any one of them may have a fault of its own. */
function duringOutage({ now }: FleetFacts, group: Broken[]): FleetRuling {
  const { repo, settings: { blocked_retry_seconds } } = group[0]!;
  const firstBreak = Math.min(...group.map(({ job }) => job.brokenSince!));
  const lastTry = Math.max(firstBreak, ...group.map(({ job }) => job.rerunAt ?? 0));
  const [next] = group.filter(({ job }) => job.isWaiting).sort((a, b) => (a.job.rerunAt ?? 0) - (b.job.rerunAt ?? 0));
  return {
    holds: [{
      scope: { repo },
      cause: `the reviewer's job has broken on ${plural(group.length, "pull request")} in a row`,
      until: `No new task starts in ${repo} until it works. ` +
        `Boss runs it again on one of them every ${formatDuration(blocked_retry_seconds * 1000)}`,
      incident: { key: outageKey(repo), repo, batchIds: group.map(({ batchId }) => batchId) },
    }],
    retries: next && now - lastTry >= blocked_retry_seconds * 1000 ? [next.id] : [],
    inOutage: group.map(({ id }) => id),
  };
}

/** Releases those that waited through an outage, a few at a time. Any other is tried again on its own clock. */
function betweenOutages({ now }: FleetFacts, group: Broken[]): FleetRuling {
  const isDue = ({ job, settings }: Broken): boolean =>
    now - Math.max(job.seenAt, job.rerunAt ?? 0) >= settings.blocked_retry_seconds * 1000;
  const running = group.filter((worker) => (worker.job.rerunAt ?? 0) >= worker.job.seenAt && !isDue(worker));
  const waiting = group.filter(({ job }) => job.isWaiting);
  const inOutage = waiting.filter(({ job }) => job.isInOutage);
  const released = inOutage.slice(0, Math.max(0, RELEASED_AT_ONCE - running.length));
  const due = waiting.filter((worker) => !worker.job.isInOutage && isDue(worker));
  return { holds: [], retries: [...released, ...due].map(({ id }) => id), inOutage: inOutage.map(({ id }) => id) };
}

/** A check that fails on the base branch is no worker's fault. New tasks still start, up to `max_open_prs`. */
export function whenBaseIsRed({ troubled }: FleetFacts): Hold[] {
  const waiting = troubled.flatMap(({ repo, batchId, ruleState: { redBase } }) =>
    redBase ? { repo, batchId, ...redBase } : []
  );
  return Array.from(Map.groupBy(waiting, ({ repo, branch }) => `red-base:${repo}:${branch}`), ([key, group]) => {
    const [{ repo, branch }, names] = [group[0]!, listNames(group.flatMap(({ checks }) => checks))];
    return {
      cause: `${names} failed on ${squash(branch, 100)} too, which holds up ${plural(group.length, "pull request")}`,
      until: "When it is green, their workers are asked to take it in. `boss prod NAME` has one of them fix it",
      incident: { key, repo, batchIds: group.map(({ batchId }) => batchId) },
    };
  });
}
