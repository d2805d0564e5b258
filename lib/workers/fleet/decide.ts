// The rules for the fleet, as one pure function. It decides what no one worker can know.

import { isEqual } from "../../base/json.ts";
import { LOCAL } from "../../config/settings.ts";
import { keepBudget, stopFailing } from "./commands.ts";
import type { FleetFacts, FleetRuling, Hold, ProfileRef, Queue } from "./facts.ts";
import { byLoad, whenHostFails, whenOutOfSlots } from "./hosts.ts";
import { keepReserve, whenBlocked } from "./limits.ts";
import { whenBaseIsRed, whenReviewerBreaks } from "./repositories.ts";

export interface FleetDecision extends Required<FleetRuling> {
  /** What becomes of the next task of each queue. */
  admissions: Admission[];
}

/** A queue's next task either starts with a profile on a host, or is held. */
export type Admission =
  & { batchId: number }
  & ({ profile: ProfileRef; host: string; hold?: never } | { profile?: never; host?: never; hold: Hold });

/** It does no I/O and reads no clock. Holds come in the order in which they are worth telling. */
export function decideFleet(facts: FleetFacts): FleetDecision {
  const { queues } = facts;
  const rulings: FleetRuling[] = [
    { holds: [...whenPaused(facts), ...queues.flatMap((queue) => [...stopFailing(queue), ...keepBudget(queue)])] },
    ...whenReviewerBreaks(facts),
    ...whenBlocked(facts),
    { holds: [...whenBaseIsRed(facts), ...whenHostFails(facts)] },
    { holds: queues.flatMap((queue) => queue.profiles.flatMap((profile) => keepReserve(facts, queue, profile))) },
    { holds: [...queues.flatMap((queue) => whenFull(facts, queue)), ...whenDiskIsLow(facts)] },
  ];
  const holds = rulings.flatMap(({ holds }) => holds);
  return {
    holds,
    retries: rulings.flatMap(({ retries = [] }) => retries),
    inOutage: rulings.flatMap(({ inOutage = [] }) => inOutage),
    admissions: queues.map((queue) => admit(queue, byLoad(facts, queue), holds)),
  };
}

/** A task takes the first of its profiles that nothing holds, on the first of `hosts` that nothing does. */
function admit({ batchId, repo, profiles }: Queue, hosts: string[], holds: Hold[]): Admission {
  const choices = profiles.flatMap((profile) =>
    hosts.map((host) => {
      const task = { repo, batchId, profile: profile.key, host };
      const applies = ({ scope }: Hold): boolean => scope !== undefined && isEqual({ ...task, ...scope }, task);
      return { profile, host, hold: holds.find(applies) };
    })
  );
  const free = choices.find(({ hold }) => !hold);
  if (free) return { batchId, profile: free.profile, host: free.host };
  // With a fallback or a host that only lacks a slot, the other's fault is not what the task waits for.
  const found = choices.map(({ hold }) => hold!);
  return {
    batchId,
    hold: found.find(({ until }) => !until) ?? found.find(({ scope }) => !scope?.profile) ?? found[0]!,
  };
}

function whenPaused({ pause, queues }: FleetFacts): Hold[] {
  if (!pause) return [];
  const hold = { scope: {}, cause: pause.reason, until: "Run `boss unpause`", isFinal: true };
  if (!pause.isAutomatic) return [hold];
  const incident = { key: "failed-starts", batchIds: queues.map(({ batchId }) => batchId) };
  return [{ ...hold, until: "Run `boss unpause`, or `boss retry` to try those again too", incident }];
}

function whenFull(facts: FleetFacts, queue: Queue): Hold[] {
  const { batchId, settings: { max_open_prs } } = queue;
  const cause = `waiting for pull requests to end (max_open_prs: ${max_open_prs})`;
  return [
    ...whenOutOfSlots(facts, queue),
    ...facts.openPullRequests >= max_open_prs ? [{ scope: { batchId }, cause }] : [],
  ];
}

function whenDiskIsLow({ lowDisk, queues }: FleetFacts): Hold[] {
  if (!lowDisk || queues.length === 0) return [];
  const incident = { key: "disk", batchIds: queues.map(({ batchId }) => batchId) };
  return [{ scope: { host: LOCAL }, cause: lowDisk, until: "The queue goes on when there is room", incident }];
}
