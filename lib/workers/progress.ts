// Counts how far a set of workers has got.

import type { Status } from "../store/worker.ts";

/** Every status, with what most needs a person first. */
export const BY_URGENCY: readonly Status[] = ["waiting-human", "blocked", "active", "idle", "done-ish", "queued"];

const WORDS: readonly [Status, one: string, many?: string][] = [
  ["done-ish", "done"],
  ["active", "working"],
  ["idle", "idle"],
  ["waiting-human", "needs you", "need you"],
  ["blocked", "blocked"],
  ["queued", "queued"],
];

/** `37 done, 8 working, 2 need you, 153 queued`, of some workers and so many more that are `queued`. */
export function describeProgress(workers: readonly { status: Status }[], queued = 0): string {
  return describeCounts([...workers.map(({ status }): [Status, number] => [status, 1]), ["queued", queued]]);
}

/** Like {@link describeProgress}. A status may come more than once. */
export function describeCounts(counts: readonly [Status, number][]): string {
  return WORDS.flatMap(([status, one, many = one]) => {
    const count = counts.reduce((sum, [its, count]) => its === status ? sum + count : sum, 0);
    return count ? `${count} ${count === 1 ? one : many}` : [];
  }).join(", ");
}
