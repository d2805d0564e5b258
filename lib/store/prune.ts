// Keeps the store and its directories within their bounds.

import { listDirectory, remove, unlessMissing } from "../base/files.ts";
import { join } from "../base/paths.ts";
import {
  commandsDirectory,
  tempDirectory,
  transcriptsDirectory,
  watchesDirectory,
  workersDirectory,
} from "../base/home.ts";
import type { Store } from "./store.ts";

const KEEP_MS = 30 * 86_400_000;
const MAX_EVENTS = 50_000;
const MAX_MESSAGES = 10_000;
const MAX_TRANSCRIPT_BYTES = 2 * 1024 ** 3;
const SCRATCH_MS = 3_600_000;

/** Drops old history, and the files that a crash left behind. A cleaned worker's record stays. */
export function prune(store: Store, now: number): void {
  const before = now - KEEP_MS;
  store.transaction(() => {
    store.events.prune(before, MAX_EVENTS);
    store.messages.prune(before, MAX_MESSAGES);
    store.fleet.archivePullRequests(before);
    store.prCaches.prune(before);
    store.batches.prune();
    store.watches.prune(before);
    // Within the transaction, since a dispatch makes a worker's directory just before it commits the worker.
    removeEach(workersDirectory(store.home), (uid) => !store.workers.withUid(uid));
    removeEach(watchesDirectory(store.home), (id) => !store.watches.get(id));
    removeEach(commandsDirectory(store.home), (id) => store.messages.get(Number(id))?.state !== "pending");
  });
  const scratch = tempDirectory(store.home);
  const changedAt = (name: string) => unlessMissing(() => Deno.lstatSync(join(scratch, name)))?.mtime?.getTime();
  removeEach(scratch, (name) => (changedAt(name) ?? now) < now - SCRATCH_MS);
  keepNewest(transcriptsDirectory(store.home), MAX_TRANSCRIPT_BYTES);
}

function keepNewest(directory: string, maxBytes: number): void {
  const files = listDirectory(directory).flatMap((name) => {
    const stat = unlessMissing(() => Deno.statSync(join(directory, name)));
    return stat ? { name, size: stat.size, at: stat.mtime?.getTime() ?? 0 } : [];
  });
  let total = 0;
  for (const { name, size } of files.sort((a, b) => b.at - a.at)) {
    if ((total += size) > maxBytes) remove(join(directory, name));
  }
}

function removeEach(directory: string, isSpent: (name: string) => boolean): void {
  for (const name of listDirectory(directory).filter(isSpent)) remove(join(directory, name));
}
