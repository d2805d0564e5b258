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

/** `37 done, 8 working, 2 need you, 153 queued`. */
export function describeProgress(statuses: readonly Status[]): string {
  const counts = Map.groupBy(statuses, (status) => status);
  return WORDS.flatMap(([status, one, many = one]) => {
    const count = counts.get(status)?.length;
    return count ? `${count} ${count === 1 ? one : many}` : [];
  }).join(", ");
}
