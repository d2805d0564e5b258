// Checks that the disk has room for more worktrees, and makes room where it can.

import type { DiskQuery } from "../host.ts";
import { awaitDeletions, sweepBins } from "./bins.ts";
import { lackOfRoom } from "./disk_usage.ts";
import { dropSparesExcept } from "./spares.ts";

const MAX_WAIT_MS = 20_000;

/** Spares and deleted worktrees take room too, but never keep a task from starting: they go first. */
export async function diskShortage(home: string, query: DiskQuery): Promise<string | undefined> {
  if (query.count === 0 || !await lackOfRoom(query, query.count)) return undefined;
  const recyclable = dropSparesExcept(home, query, query.count);
  sweepBins(home);
  await awaitDeletions(home, MAX_WAIT_MS);
  return lackOfRoom(query, query.count - recyclable);
}
