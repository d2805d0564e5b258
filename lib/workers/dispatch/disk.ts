import { statfsSync } from "node:fs";
import type { Batch } from "../../store/batch.ts";
import { git } from "../../git/git.ts";
import { sparseDirectories } from "../../tasks/template.ts";
import { nearestExisting } from "./project.ts";

const GB = 2 ** 30;
/** Left for the agents' builds, their records and the store. */
const RESERVE = GB / 2;
/** With this much free for each worktree, adding up a large repository's files is not worth its time. */
const PLENTY = 10 * GB;
const BLOCK = 4096;

const sizes = new Map<string, number>();

/** Says so if the disk cannot take `count` more of a batch's worktrees. */
export async function diskShortage(
  { repo, env, settings }: Pick<Batch, "repo" | "env" | "settings">,
  commit: string,
  count: number,
): Promise<string | undefined> {
  const { bavail, bsize } = statfsSync(nearestExisting(settings.worktree_base));
  const free = bavail * bsize;
  if (count === 0 || free > count * PLENTY) return undefined;
  const directories = sparseDirectories(settings.sparse, undefined);
  const key = JSON.stringify([repo, directories]);
  if (!sizes.has(key)) {
    const files = await git({ dir: repo, env }, ["ls-tree", "-r", "-l", commit, "--", ...directories]);
    const blocks = Array.from(files.matchAll(/^\d+ blob \w+ +(\d+)/gm), ([, size]) => Math.ceil(Number(size) / BLOCK));
    sizes.set(key, BLOCK * blocks.reduce((sum, each) => sum + each, 0));
  }
  const needed = RESERVE + count * sizes.get(key)!;
  if (free >= needed) return undefined;
  const [has, wants] = [free, needed].map((bytes) => (bytes / GB).toFixed(1));
  return `too little disk: ${has} GB is free in ${settings.worktree_base}, and ${wants} GB is needed`;
}
