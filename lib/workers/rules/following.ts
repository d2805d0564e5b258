// For how long a pull request that is done is followed.

import type { Settings } from "../../config/settings.ts";
import { isOpen } from "../../github/pull_request.ts";
import type { Facts } from "./facts.ts";
import type { Ruling } from "./ruling.ts";

const DAY_MS = 86_400_000;

/** Since when a worker's pull request has been followed as done, if it is still to be. */
export function followedSinceOf(facts: Facts, { status, remember }: Ruling): number | undefined {
  const { now, prCache, settings, worker: { stage, isHeld, followedSince, ruleState } } = facts;
  // `boss kill` has ended the following. `--clean`, which kills a worker on its way, has not.
  if (stage === "killed") return followedSince;
  if (isHeld || !facts.isSupervised || !prCache?.pr || !isOpen(prCache.pr)) return undefined;
  // Any other worker that is no longer done is supervised as before. Nothing else would look at a cleaned one.
  if (status !== "done-ish" && stage !== "cleaned" && !ruleState.restoring) return undefined;
  const since = status === "done-ish" && remember?.phase?.kind === "ready" ? remember.phase.since : followedSince;
  return since === undefined || isFollowingOver(since, settings, now) ? undefined : since;
}

export function isFollowingOver(since: number, { follow_days }: Settings, now: number): boolean {
  return follow_days === 0 || now - since >= follow_days * DAY_MS;
}
