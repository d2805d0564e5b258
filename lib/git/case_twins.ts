// Finds the files that only seem edited, because a file system that ignores case holds two paths in one file.

import { type Checkout, git, tryGit } from "./git.ts";

/**
 * Some paths that git shows as changed, less each whose file is the last commit's version of its twin. On a Mac, a
 * repository that has both `Dl/review.yaml` and `dl/review.yaml` shows one as edited in every checkout.
 */
export async function withoutCaseTwins(worktree: Checkout, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return paths;
  const { stdout } = await tryGit(worktree, ["config", "--type=bool", "core.ignoreCase"]);
  if (stdout.trim() !== "true") return paths;
  const listing = await git(worktree, ["ls-tree", "-r", "-z", "HEAD"]);
  const committed = Map.groupBy(listing.matchAll(/\d+ blob (\w+)\t([^\0]*)\0/g), ([, , path]) => path!.toLowerCase());
  const changed = [];
  for (const path of paths) {
    const twins = committed.get(path.toLowerCase())?.filter(([, , other]) => other !== path) ?? [];
    const hash = twins.length > 0 && (await tryGit(worktree, ["hash-object", "--", path])).stdout.trim();
    if (!twins.some(([, blob]) => blob === hash)) changed.push(path);
  }
  return changed;
}
