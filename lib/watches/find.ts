import { BossError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import type { Store } from "../store/store.ts";
import type { Watch } from "../store/watch.ts";

/** Every watch that has not been removed, oldest first. */
export function listWatches(store: Store): Watch[] {
  return store.watches.where("stage != 'removed' ORDER BY created_at, id");
}

/** Whether a worker has added a watch for itself that will wake it once. One that goes on for ever is no wait. */
export function isAwaitingWatch(store: Store, workerUid: string): boolean {
  const isForItself = "added_by = ? AND address ->> 'binding' = added_by";
  return store.watches.count(`stage = 'active' AND ${isForItself} AND NOT terms ->> 'isForever'`, workerUid) > 0;
}

/** The watch with this id, name or start of an id. A name that is used again means the watch that has not ended. */
export function findWatch(store: Store, word: string): Watch {
  const matches = [
    "id = ?",
    "name = ? AND stage IN ('active', 'paused')",
    "name = ?",
    "instr(id, nullif(?, '')) = 1",
  ].values().map((clause) => store.watches.where(`stage != 'removed' AND ${clause} ORDER BY created_at`, word))
    .find((found) => found.length > 0) ?? [];
  if (matches.length === 1) return matches[0]!;
  const shown = squash(word, 60);
  if (matches.length === 0) {
    throw new BossError(`There is no watch "${shown}"`, { hint: "`boss watch list` lists them" });
  }
  throw new BossError(`"${shown}" could be any of ${matches.length} watches`, {
    hint: `Give one of their ids: ${matches.map(({ id }) => id).join(", ")}`,
  });
}

/** Like {@link findWatch}, and also finds by its id a removed watch of which a follow-up never arrived. */
export function findWatchToRead(store: Store, word: string): Watch {
  const isUnread = store.messages.count("watch_id = ? AND state IN ('failed', 'pending')", word) > 0;
  return isUnread && store.watches.get(word) || findWatch(store, word);
}
