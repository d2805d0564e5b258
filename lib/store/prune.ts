import { listDirectory, remove } from "../base/files.ts";
import { join } from "../base/paths.ts";
import type { Store } from "./store.ts";
import { watchesFolder } from "./watch.ts";

const KEEP_MS = 30 * 86_400_000;
const MOST_EVENTS = 50_000;
const MOST_MESSAGES = 10_000;

/** Drops old history, and the environments that nobody needs any more. A cleaned worker's record stays. */
export function prune(store: Store, now: number): void {
  const beyond = (table: string, count: number): string => `id <= (SELECT max(id) FROM ${table}) - ${count}`;
  store.transaction(() => {
    store.events.delete(`at < ? OR ${beyond("events", MOST_EVENTS)}`, now - KEEP_MS);
    store.messages.delete(
      `state != 'pending' AND (ended_at < ? OR ${beyond("messages", MOST_MESSAGES)})`,
      now - KEEP_MS,
    );
    // The binding of a chat holds a token.
    store.database.query(
      `UPDATE messages SET address = json_remove(address, '$.binding')
      WHERE state != 'pending' AND json_type(address, '$.binding') = 'object'`,
    );
    store.sightings.delete("at < ? AND id IN (SELECT id FROM workers WHERE stage = 'cleaned')", now - KEEP_MS);
    store.batches.delete("id NOT IN (SELECT batch_id FROM workers)");
    store.database.query(
      "UPDATE batches SET env = '{}', notify = NULL WHERE env != '{}' AND id NOT IN (SELECT batch_id FROM workers WHERE stage != 'cleaned')",
    );
  });
  pruneWatches(store, now);
}

/** A watch that is over stays while a follow-up of it is on its way, or has failed and may still be read. */
function pruneWatches(store: Store, now: number): void {
  store.watches.delete(
    `run IS NULL AND (stage = 'removed' OR stage IN ('completed', 'failed') AND coalesce(last_finished_at, armed_at) < ?)
    AND NOT EXISTS (SELECT 1 FROM messages WHERE watch_id = watches.id AND state IN ('pending', 'failed'))`,
    now - KEEP_MS,
  );
  const folder = watchesFolder(store.home);
  for (const id of listDirectory(folder)) if (store.watches.count("id = ?", id) === 0) remove(join(folder, id));
}
