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
  const beyond = (table: string, count: number): string => `id <= (SELECT max(id) FROM ${table}) - ${count}`;
  store.transaction(() => {
    store.events.delete(`at < ? OR ${beyond("events", MAX_EVENTS)}`, now - KEEP_MS);
    store.messages.delete(
      `state != 'pending' AND (ended_at < ? OR ${beyond("messages", MAX_MESSAGES)})`,
      now - KEEP_MS,
    );
    store.sightings.delete("at < ? AND id IN (SELECT id FROM workers WHERE stage = 'cleaned')", now - KEEP_MS);
    store.batches.delete("id NOT IN (SELECT batch_id FROM workers)");
    pruneWatches(store, now);
    // Within the transaction, since a dispatch makes a worker's folder just before it commits the worker.
    removeEach(workersDirectory(store.home), (uid) => store.workers.count("uid = ? AND stage != 'cleaned'", uid) === 0);
    removeEach(watchesDirectory(store.home), (id) => store.watches.count("id = ?", id) === 0);
  });
  const scratch = tempDirectory(store.home);
  const changedAt = (name: string) => unlessMissing(() => Deno.lstatSync(join(scratch, name)))?.mtime?.getTime();
  removeEach(scratch, (name) => (changedAt(name) ?? now) < now - SCRATCH_MS);
}

/** A watch that is over stays while a follow-up of it is on its way, or has failed and may still be read. */
function pruneWatches(store: Store, now: number): void {
  store.watches.delete(
    `run IS NULL AND (stage = 'removed' OR stage IN ('completed', 'failed') AND coalesce(last_finished_at, armed_at) < ?)
    AND NOT EXISTS (SELECT 1 FROM messages WHERE watch_id = watches.id AND state IN ('pending', 'failed'))`,
    now - KEEP_MS,
  );
}

function removeEach(directory: string, isSpent: (name: string) => boolean): void {
  for (const name of listDirectory(directory).filter(isSpent)) remove(join(directory, name));
}
