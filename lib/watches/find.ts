// Finds a watch by its id or name.

import { BossError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import type { Store } from "../store/store.ts";
import type { Watch } from "../store/watch.ts";

/** The watch with this id, name or start of an id. A name that is used again means the watch that has not ended. */
export function findWatch(store: Store, word: string, among?: Watch[]): Watch {
  const matches = store.watches.matching(word).filter(({ id }) => among?.some((watch) => watch.id === id) ?? true);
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
  const isUnread = store.messages.countOfWatch(word, "failed") + store.messages.countOfWatch(word, "pending") > 0;
  return isUnread && store.watches.get(word) || findWatch(store, word);
}
