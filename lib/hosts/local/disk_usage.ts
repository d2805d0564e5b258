// Tells a small directory from a large one, and whether a disk has room for more worktrees.

import { exists } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { type CheckoutSize, checkoutSize } from "../../git/tree.ts";
import { freeBytes } from "../../system/file_system.ts";
import type { CheckoutQuery } from "../host.ts";

/** Writing or deleting less than this takes under a tenth of a second. */
const LARGE: CheckoutSize = { files: 1000, bytes: 64 * 2 ** 20 };

const GB = 2 ** 30;
/** Left for the agents' builds, their records and the store. */
const RESERVE = GB / 2;
/** With this much free for each worktree, adding up a large repository's files is not worth its time. */
const PLENTY = 10 * GB;

const sizes = new Map<string, CheckoutSize>();

/** It stops counting as soon as it knows. */
export function isLargeDirectory(path: string): boolean {
  const size = { files: 0, bytes: 0 };
  const pending = exists(path) ? [path] : [];
  for (let directory; (directory = pending.pop());) {
    for (const { name, isDirectory } of Deno.readDirSync(directory)) {
      if (isDirectory) pending.push(join(directory, name));
      else {
        size.files++;
        size.bytes += Deno.lstatSync(join(directory, name)).size;
      }
      if (isLarge(size)) return true;
    }
  }
  return false;
}

export async function isLargeCheckout(query: CheckoutQuery): Promise<boolean> {
  return isLarge(await sizeOf(query));
}

/** Says so if `count` more checkouts do not fit in the space that is free now. */
export async function lackOfRoom(query: CheckoutQuery, count: number): Promise<string | undefined> {
  const free = freeBytes(query.worktreeBase);
  if (free > Math.max(count, 1) * PLENTY) return undefined;
  const needed = RESERVE + count * (await sizeOf(query)).bytes;
  if (free >= needed) return undefined;
  const [has, wants] = [free, needed].map((bytes) => (bytes / GB).toFixed(1));
  return `too little disk: ${has} GB is free in ${query.worktreeBase}, and ${wants} GB is needed`;
}

function isLarge({ files, bytes }: CheckoutSize): boolean {
  return files >= LARGE.files || bytes >= LARGE.bytes;
}

async function sizeOf({ repo, env, commit, sparse }: CheckoutQuery): Promise<CheckoutSize> {
  const key = JSON.stringify([repo, sparse]);
  if (!sizes.has(key)) sizes.set(key, await checkoutSize({ dir: repo, env }, commit, sparse));
  return sizes.get(key)!;
}
