import type { Store } from "./store.ts";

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
    store.sightings.delete("at < ? AND id IN (SELECT id FROM workers WHERE stage = 'cleaned')", now - KEEP_MS);
    store.batches.delete("id NOT IN (SELECT batch_id FROM workers)");
    store.database.query(
      "UPDATE batches SET env = '{}', notify = NULL WHERE env != '{}' AND id NOT IN (SELECT batch_id FROM workers WHERE stage != 'cleaned')",
    );
  });
}
