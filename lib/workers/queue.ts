// Takes tasks out of the queue as the fleet's rules allow, and pauses it.

import { isEqual } from "../base/json.ts";
import { squash } from "../base/text.ts";
import { claim } from "../lifecycle.ts";
import { type Batch, rootIdOf } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";
import { decideFleet, type FleetDecision } from "./fleet/decide.ts";
import type { ProfileRef } from "./fleet/facts.ts";
import { FAILURES_TO_PAUSE, gatherFleet, jobsOn, profileRefOf, profilesOf } from "./fleet/gather.ts";
import { describeWait } from "./fleet/incidents.ts";

/** What the fleet's rules say now, of every queue or of some. */
export function judgeFleet(store: Store, batches?: Batch[]): FleetDecision {
  return decideFleet(gatherFleet(store, batches));
}

/** Whether one more agent may work on a host. The limit is the batch's own, and counts every batch's agents. */
export function hasSlot(store: Store, batch: Batch, host: string | undefined): boolean {
  return store.workers.countWorking(host) < jobsOn(batch, host);
}

/** Claims a queued task, unless something holds it. Call it in a transaction. */
export function claimIfFree(store: Store, batch: Batch, worker: Worker): Worker | undefined {
  const { profile, host } = judgeFleet(store, [batch]).admissions[0]!;
  if (!profile) return undefined;
  if (profile.key !== profileRefOf(batch).key) {
    store.workers.update(worker.id, { batchId: withProfile(store, batch, profile).id });
    store.log(worker.name, "did", `fell back to the profile ${profile.name}`);
  }
  return claim(store, worker, host);
}

/** The batch that is like this one, but for its profile. */
function withProfile(store: Store, batch: Batch, { key }: ProfileRef): Batch {
  const { id: _id, budget: _budget, pause: _pause, summaryTo: _summaryTo, ...shared } = batch;
  const profile = profilesOf(batch).find((profile) => profileRefOf(batch, profile).key === key)!;
  const wanted = { ...shared, profile, parentId: rootIdOf(batch) };
  const isSame = (other: Batch): boolean => isEqual({ ...other, id: 0 }, { ...wanted, id: 0 });
  return store.batches.family(wanted.parentId).find(isSame) ?? store.batches.insert(wanted);
}

/** Why the queue stands still, if anything is in it: `paused: …`, or `waiting for …`. */
export function describeQueue(store: Store, batches?: Batch[]): string | undefined {
  const hold = judgeFleet(store, batches).admissions[0]?.hold;
  return hold && describeWait(hold);
}

/** The ids of the batches whose queued tasks will start with no help from the user. */
export function movingBatches(store: Store): number[] {
  return judgeFleet(store).admissions.filter(({ hold }) => !hold?.isFinal).map(({ batchId }) => batchId);
}

/** Counts a start that failed, and pauses the queue before it burns through the list. */
export function recordFailedStart(store: Store, worker: Worker, reason: string): void {
  if (store.notes.get("pause")) return;
  const failures = store.batches.inQueue().length > 0 ? (store.notes.get("failedStarts") ?? 0) + 1 : undefined;
  store.notes.set("failedStarts", failures);
  if (!failures || failures < FAILURES_TO_PAUSE) return;
  pause(store, `${failures} tasks in a row failed to start; the last, ${worker.name}: ${squash(reason, 300)}`);
}

/** A start that worked ends a run of failures, unless that has paused the queue already. */
export function recordStart(store: Store): void {
  if (!store.notes.get("pause")) store.notes.set("failedStarts", undefined);
}

/** A blocked worker of a batch has worked again, which releases the others of its profile. */
export function recordUnblocked(store: Store, batch: Batch): void {
  store.notes.set("unblockedAt", { ...store.notes.get("unblockedAt"), [profileRefOf(batch).key]: Date.now() });
}

/** Stops the queue until {@link unpause}. */
export function pause(store: Store, reason: string): void {
  store.notes.set("pause", reason);
  store.log(undefined, "did", `paused the queue: ${reason}`);
}

/** Lifts every pause, and has blocked workers tried again now. */
export function unpause(store: Store): void {
  store.transaction(() => {
    const held = store.notes.get("pause") ? store.batches.inQueue() : [];
    for (const batch of [...store.batches.paused(), ...held]) store.batches.awaitSummary(rootIdOf(batch));
    store.notes.set("pause", undefined);
    store.notes.set("failedStarts", undefined);
    store.notes.set("unpausedAt", Date.now());
    for (const batch of [...store.batches.paused(), ...store.batches.inQueue()]) resumeCommand(store, batch);
    store.log(undefined, "did", "unpaused the queue");
  });
}

/** Lifts the pause of a batch's command. The hand-overs so far no longer count towards another. */
export function resumeCommand(store: Store, batch: Batch): void {
  store.batches.update(rootIdOf(batch), { pause: undefined, resumedAt: Date.now() });
}

/** Lifts the queue's pause if failed starts caused it. */
export function forgiveFailedStarts(store: Store): void {
  if ((store.notes.get("failedStarts") ?? 0) >= FAILURES_TO_PAUSE) store.notes.set("pause", undefined);
  store.notes.set("failedStarts", undefined);
}
