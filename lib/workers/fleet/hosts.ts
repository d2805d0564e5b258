// The fleet's rules for hosts: which has a free slot, and which cannot be used.

import { LOCAL } from "../../config/settings.ts";
import type { FleetFacts, Hold, Queue } from "./facts.ts";

/** A link that comes straight back, as when a laptop wakes, is not worth telling. */
const TELL_AFTER_MS = 10_000;
/** Only a start tells whether a host's disk has room again. */
const DISK_RETRY_MS = 60_000;

/** A host that does not answer, or is out of disk, takes no task. The others go on. */
export function whenHostFails({ now, ailingHosts }: FleetFacts): Hold[] {
  return ailingHosts.flatMap(({ name, outage, lowDisk, batchIds }): Hold[] => {
    const scope = { host: name };
    if (outage) {
      const incident = now - outage.since >= TELL_AFTER_MS ? { key: `unreachable:${name}`, batchIds } : undefined;
      const until = "Its workers keep their status and their messages wait, while boss tries again";
      return [{ scope, cause: `${name} is unreachable: ${outage.cause}`, until, incident }];
    }
    if (!lowDisk) return [];
    return [{
      scope: now - lowDisk.at < DISK_RETRY_MS ? scope : undefined,
      cause: `${name} has ${lowDisk.cause}`,
      until: "It takes tasks again when there is room",
      incident: { key: `disk:${name}`, batchIds },
    }];
  });
}

/** A limit is the batch's own, and counts every batch's workers. Fixing a pull request goes before a new task. */
export function whenOutOfSlots({ slotsWanted }: FleetFacts, { batchId, hosts, maxJobs = Infinity }: Queue): Hold[] {
  const limits = hosts.map(({ name, jobs }) => hosts.length === 1 && name === LOCAL ? jobs : `${jobs} on ${name}`);
  const isCapped = hosts.reduce((sum, { name }) => sum + (slotsWanted[name] ?? 0), 0) >= maxJobs;
  const cause = `waiting for a slot (jobs: ${isCapped ? maxJobs : limits.join(", ")})`;
  return hosts.filter(({ name, jobs }) => isCapped || (slotsWanted[name] ?? 0) >= jobs)
    .map(({ name }) => ({ scope: { batchId, host: name }, cause }));
}

/** The names of a queue's hosts, the least busy first, and else in the order in which they were given. */
export function byLoad({ slotsWanted }: FleetFacts, { hosts }: Queue): string[] {
  const load = ({ name, jobs }: Queue["hosts"][number]): number => (slotsWanted[name] ?? 0) / jobs;
  return hosts.toSorted((a, b) => load(a) - load(b)).map(({ name }) => name);
}
