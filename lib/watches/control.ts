// Adds, pauses, resumes and removes watches.

import { BossError } from "../base/errors.ts";
import { isEqual } from "../base/json.ts";
import { Unreachable } from "../hosts/host.ts";
import { withdraw } from "../messages/outbox.ts";
import type { Store } from "../store/store.ts";
import type { Watch, WatchTerms } from "../store/watch.ts";
import { lock } from "../system/lock.ts";
import { endRun, settle } from "./advance.ts";
import { filesOf } from "./files.ts";

export function newWatchId(): string {
  return crypto.randomUUID().replace("-", "").slice(0, 12);
}

/** Stores a new watch, for the supervisor to start. */
export function addWatch(
  store: Store,
  { id = newWatchId(), ...draft }: Pick<Watch, "name" | "terms" | "address" | "env" | "addedBy"> & { id?: string },
): Watch {
  const now = Date.now();
  return store.transaction(() => {
    store.log(id, "did", `added a watch for ${draft.address.key}`);
    return store.watches.insert({ ...draft, id, createdAt: now, ...armed(now), expiresAt: expiryOf(draft.terms, now) });
  });
}

/** Ends a watch's waiter until it is resumed. An event that had come already is still sent. */
export async function pauseWatch(store: Store, { id }: Watch): Promise<void> {
  store.transaction(() => {
    if (store.watches.get(id)?.stage !== "active") return;
    store.watches.update(id, { stage: "paused" });
    store.log(id, "did", "paused the watch");
  });
  await endWaiter(store, id).catch(leaveToSupervisor);
}

/** Returns a paused watch a new cycle, and one that has ended a new lifetime too. Either goes on from its cursor. */
export async function resumeWatch(store: Store, { id }: Watch): Promise<void> {
  // A pause that was cut short may have left its waiter.
  await endWaiter(store, id);
  store.transaction(() => {
    const watch = store.watches.get(id);
    if (!watch || watch.stage === "active" || watch.stage === "removed") return;
    const now = Date.now();
    const expiresAt = watch.stage === "paused" ? watch.expiresAt : expiryOf(watch.terms, now);
    store.watches.update(id, {
      ...armed(now),
      expiresAt,
      startAt: undefined,
      deadline: undefined,
      lastError: undefined,
    });
    store.log(id, "did", "resumed the watch");
  });
}

/** What `watch update` asks for. What is left out stays as it is. */
export interface WatchUpdate extends Partial<Pick<Watch, "name" | "address" | "env">> {
  terms: Partial<WatchTerms>;
  keepsCursor?: boolean;
}

/** Changes a watch, and says whether it lost its cursor. Its waiter goes on unless that is what changes. */
export async function updateWatch(store: Store, { id }: Watch, update: WatchUpdate): Promise<{ lostCursor: boolean }> {
  const { terms: newTerms, keepsCursor, ...changes } = update;
  const current = (): Watch => {
    const watch = store.watches.get(id);
    if (!watch || watch.stage === "removed") throw new BossError(`Cannot update ${id}: it has been removed`);
    return watch;
  };
  using _held = await lock(filesOf(store.home, id).lock);
  const old = current().terms;
  const terms = { ...old, ...newTerms };
  const isNewWaiter = !isEqual([old.argv, old.cwd], [terms.argv, terms.cwd]);
  if (isNewWaiter && old.isOnHost) {
    throw new BossError("Cannot change the waiter of a watch on a host", { hint: "Remove the watch, and add another" });
  }
  if (isNewWaiter) await endRun(store, current());

  return store.transaction(() => {
    const now = Date.now();
    const { run, cursor } = current();
    const lostCursor = cursor !== undefined && !keepsCursor && !waitsForTheSame(old, terms);
    const deadline = run && terms.timeoutSeconds ? now + Math.round(terms.timeoutSeconds * 1000) : undefined;
    store.watches.update(id, {
      ...changes,
      terms,
      ...isNewWaiter || "timeoutSeconds" in newTerms ? { deadline } : {},
      ...isNewWaiter || "retryDelaySeconds" in newTerms ? { startAt: undefined } : {},
      ..."lifetimeSeconds" in newTerms ? { expiresAt: expiryOf(terms, now) } : {},
      ...lostCursor ? { cursor: undefined } : {},
    });
    store.log(id, "did", "updated the watch");
    return { lostCursor };
  });
}

/** One waiter's cursor means nothing to another. A command that has only gained or lost its last words is the same. */
function waitsForTheSame(old: WatchTerms, terms: WatchTerms): boolean {
  const [before, after] = [`${old.argv.join(" ")} `, `${terms.argv.join(" ")} `];
  return old.cwd === terms.cwd && (before.startsWith(after) || after.startsWith(before));
}

/** Ends a watch for good, and returns the number of its follow-ups that were still waiting and are now withdrawn. */
export async function removeWatch(store: Store, { id }: Watch): Promise<number> {
  const withdrawn = store.transaction(() => {
    markRemoved(store, id);
    return store.messages.ofWatch(id).filter(({ id, state }) => state === "pending" && withdraw(store, id));
  });
  await endWaiter(store, id).catch(leaveToSupervisor);
  return withdrawn.length;
}

/** Removes the watches that a worker added, and those addressed to it. What they have sent elsewhere still goes. */
export async function removeWatchesOf(store: Store, workerUid: string): Promise<void> {
  const watches = store.watches.ofWorker(workerUid);
  for (const { id, stage } of watches) if (stage !== "removed") markRemoved(store, id);
  await Promise.all(watches.map(({ id }) => endWaiter(store, id)));
}

/** The record stays until it is pruned, since it is what says that a waiter is still to be ended. */
function markRemoved(store: Store, id: string): void {
  store.watches.update(id, { stage: "removed", env: {}, cursor: undefined });
  store.log(id, "did", "removed the watch");
}

async function endWaiter(store: Store, id: string): Promise<void> {
  // With the lock, a supervisor that read the watch as active has by now recorded the run that it began.
  using _held = await lock(filesOf(store.home, id).lock);
  await settle(store, id);
}

/** The record says that the waiter is to end, and so it will once its host answers. */
function leaveToSupervisor(error: unknown): void {
  if (!(error instanceof Unreachable)) throw error;
}

function armed(now: number): Pick<Watch, "stage" | "armedAt" | "burstScore" | "losses"> {
  return { stage: "active", armedAt: now, burstScore: 0, losses: 0 };
}

function expiryOf({ lifetimeSeconds }: WatchTerms, now: number): number | undefined {
  return lifetimeSeconds ? now + Math.round(lifetimeSeconds * 1000) : undefined;
}
