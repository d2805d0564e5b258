// The rules for the fleet, as one pure function. It decides what no one worker can know.

import { keepBudget, stopFailing } from "./commands.ts";
import type { FleetFacts, FleetRuling, Hold, ProfileRef, Queue } from "./facts.ts";
import { keepReserve, whenBlocked } from "./limits.ts";
import { whenReviewerBreaks } from "./repositories.ts";

export interface FleetDecision extends Required<FleetRuling> {
  /** What becomes of the next task of each queue. */
  admissions: Admission[];
}

/** A queue's next task either starts with a profile, or is held. */
export type Admission = { batchId: number } & ({ profile: ProfileRef; hold?: never } | { profile?: never; hold: Hold });

/** It does no I/O and reads no clock. Holds come in the order in which they are worth telling. */
export function decideFleet(facts: FleetFacts): FleetDecision {
  const { queues } = facts;
  const rulings: FleetRuling[] = [
    { holds: [...whenPaused(facts), ...queues.flatMap((queue) => [...stopFailing(queue), ...keepBudget(queue)])] },
    ...whenReviewerBreaks(facts),
    ...whenBlocked(facts),
    { holds: queues.flatMap((queue) => queue.profiles.flatMap((profile) => keepReserve(facts, queue, profile))) },
    { holds: [...queues.flatMap((queue) => whenFull(facts, queue)), ...whenDiskIsLow(facts)] },
  ];
  const holds = rulings.flatMap(({ holds }) => holds);
  return {
    holds,
    retries: rulings.flatMap(({ retries = [] }) => retries),
    inOutage: rulings.flatMap(({ inOutage = [] }) => inOutage),
    admissions: queues.map((queue) => admit(queue, holds)),
  };
}

/** A task takes the first of its profiles that nothing holds. */
function admit({ batchId, repo, profiles }: Queue, holds: Hold[]): Admission {
  const holdOn = ({ key }: ProfileRef): Hold | undefined =>
    holds.find(({ scope }) =>
      scope && (scope.repo ?? repo) === repo && (scope.batchId ?? batchId) === batchId && (scope.profile ?? key) === key
    );
  const profile = profiles.find((profile) => !holdOn(profile));
  if (profile) return { batchId, profile };
  // With a fallback that only lacks a slot, the limit is not what the task waits for.
  const found = profiles.map((profile) => holdOn(profile)!);
  return { batchId, hold: found.find(({ scope }) => !scope?.profile) ?? found[0]! };
}

function whenPaused({ pause, queues }: FleetFacts): Hold[] {
  if (!pause) return [];
  const hold = { scope: {}, cause: pause.reason, until: "Run `boss unpause`", isFinal: true };
  if (!pause.isAutomatic) return [hold];
  const incident = { key: "failed-starts", batchIds: queues.map(({ batchId }) => batchId) };
  return [{ ...hold, until: "Run `boss unpause`, or `boss retry` to try those again too", incident }];
}

/** A limit is the batch's own, and counts every batch's workers. */
function whenFull({ slotsWanted, openPullRequests }: FleetFacts, { batchId, settings }: Queue): Hold[] {
  const { jobs, max_open_prs } = settings;
  // Fixing an open pull request goes before starting a new task.
  const cause = slotsWanted >= jobs
    ? `waiting for a slot (jobs: ${jobs})`
    : openPullRequests >= max_open_prs && `waiting for pull requests to end (max_open_prs: ${max_open_prs})`;
  return cause ? [{ scope: { batchId }, cause }] : [];
}

function whenDiskIsLow({ lowDisk, queues }: FleetFacts): Hold[] {
  if (!lowDisk || queues.length === 0) return [];
  const incident = { key: "disk", batchIds: queues.map(({ batchId }) => batchId) };
  return [{ scope: {}, cause: lowDisk, until: "The queue goes on when there is room", incident }];
}
