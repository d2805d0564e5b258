// Remembers which comments, reviews and reactions have been seen.

import { digest } from "../base/text.ts";
import type { Activity } from "./activity.ts";

/**
 * Every review, comment and reaction seen so far, as `KIND/ID` to `STATE:DIGEST`.
 * The highest id would not do: a review gets its id when it is begun, and an edit or a dismissal gets none.
 */
export type Ledger = Record<string, string>;

export interface Baseline {
  catchUp?: boolean;
  /** For a kind, the last id that the caller has seen. It overrides `catchUp`. */
  sinceIds: Partial<Record<Activity["kind"], number>>;
}

export function isLedger(value: unknown): value is Ledger {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
  return Object.values(value).every((mark) => typeof mark === "string");
}

/** The ledger to start from when there is no cursor: all that is not to be reported. */
export function openLedger(present: Activity[], { catchUp, sinceIds }: Baseline): Ledger {
  return entriesFor(present.filter(({ kind, id }) => id <= (sinceIds[kind] ?? (catchUp ? 0 : Infinity))));
}

/** What is new or changed, and the ledger that includes it. */
export function reconcile(ledger: Ledger, present: Activity[]): { news: Activity[]; seen: Ledger } {
  const news = present.flatMap((one) => {
    const known = ledger[keyOf(one)];
    if (known === markOf(one)) return [];
    return known === undefined || known.endsWith(`:${digest(one.text)}`) ? one : { ...one, edited: true };
  });
  // What has gone stays listed: a deletion shifts the pages, and can hide another comment for one poll.
  return { news, seen: news.length > 0 ? { ...ledger, ...entriesFor(news) } : ledger };
}

function entriesFor(activity: Activity[]): Ledger {
  return Object.fromEntries(activity.map((one) => [keyOf(one), markOf(one)]));
}

function keyOf({ kind, id }: Activity): string {
  return `${kind}/${id}`;
}

function markOf({ state = "", text }: Activity): string {
  return `${state}:${digest(text)}`;
}
