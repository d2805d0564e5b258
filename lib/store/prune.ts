// Keeps the store and its directories within their bounds.

import { listDirectory, remove, unlessMissing } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { tempDirectory, watchesDirectory, workersDirectory } from "../base/home.ts";
import type { Store } from "./store.ts";

const KEEP_MS = 30 * 86_400_000;
const MAX_EVENTS = 50_000;
const MAX_MESSAGES = 10_000;
const SCRATCH_MS = 3_600_000;

/** Drops old history, and the files that a crash left behind. A cleaned worker's record stays. */
export function prune(store: Store, now: number): void {
  const before = now - KEEP_MS;
  store.transaction(() => {
    store.events.prune(before, MAX_EVENTS);
    store.messages.prune(before, MAX_MESSAGES);
    store.prCaches.prune(before);
    store.batches.prune();
    store.watches.prune(before);
    // Within the transaction, since a dispatch makes a worker's directory just before it commits the worker.
    removeEach(workersDirectory(store.home), (uid) => !store.workers.withUid(uid));
    removeEach(watchesDirectory(store.home), (id) => !store.watches.get(id));
  });
  const scratch = tempDirectory(store.home);
  const changedAt = (name: string) => unlessMissing(() => Deno.lstatSync(join(scratch, name)))?.mtime?.getTime();
  removeEach(scratch, (name) => (changedAt(name) ?? now) < now - SCRATCH_MS);
}

function removeEach(directory: string, isSpent: (name: string) => boolean): void {
  for (const name of listDirectory(directory).filter(isSpent)) remove(join(directory, name));
}
