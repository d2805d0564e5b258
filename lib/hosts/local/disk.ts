// Checks that the disk has room for more worktrees.

import { statfsSync } from "node:fs";
import { nearestExisting } from "../../base/files.ts";
import { checkoutSize } from "../../git/tree.ts";
import type { DiskQuery } from "../host.ts";

const GB = 2 ** 30;
/** Left for the agents' builds, their records and the store. */
const RESERVE = GB / 2;
/** With this much free for each worktree, adding up a large repository's files is not worth its time. */
const PLENTY = 10 * GB;

const sizes = new Map<string, number>();

export async function diskShortage(
  { repo, env, worktreeBase, commit, sparse, count }: DiskQuery,
): Promise<string | undefined> {
  const { bavail, bsize } = statfsSync(nearestExisting(worktreeBase));
  const free = bavail * bsize;
  if (count === 0 || free > count * PLENTY) return undefined;
  const key = JSON.stringify([repo, sparse]);
  if (!sizes.has(key)) sizes.set(key, await checkoutSize({ dir: repo, env }, commit, sparse));
  const needed = RESERVE + count * sizes.get(key)!;
  if (free >= needed) return undefined;
  const [has, wants] = [free, needed].map((bytes) => (bytes / GB).toFixed(1));
  return `too little disk: ${has} GB is free in ${worktreeBase}, and ${wants} GB is needed`;
}
