// Finds the branches, here and on remotes, that hold the commits made in a worktree.

import { listDirectory, readText, unlessMissing } from "../base/files.ts";
import { dirname, join, resolve } from "../base/paths.ts";
import { type Checkout, CHECKOUT_NOTE, git, tryGit } from "./git.ts";
import { gitDirectoryOf } from "./worktree.ts";

const MAX_REFLOG_ENTRIES = 100;
/** The entries of a reflog that make a commit. The others only move to one, which may be anybody's. */
const MAKES_COMMIT =
  /^(commit|cherry-pick|revert|am\b|merge |(rebase|pull)[^:]*\((pick|continue|reword|squash|fixup)\)|pull[^:]*: Merge)/;

/** A name under which a branch may have been pushed. */
export interface Alias {
  name: string;
  /** Set where the name alone proves nothing: it is this branch only if it is at this commit. */
  head?: string;
}

/** The branches that end in a commit which was made in one worktree. */
export interface OwnBranches {
  local: string[];
  aliases: Alias[];
}

export async function findOwnBranches(worktree: Checkout): Promise<OwnBranches> {
  const log = await tryGit(worktree, [
    "log",
    "--walk-reflogs",
    `-${MAX_REFLOG_ENTRIES}`,
    "--format=%H %gs",
    "HEAD",
    "--",
  ]);
  const commits = Array.from(log.stdout.matchAll(/^(\w+) (.*)/gm))
    .filter(([, , action = ""]) => MAKES_COMMIT.test(action) && !/: fast-forward$/i.test(action))
    .map(([, commit]) => `--points-at=${commit}`);
  if (commits.length === 0) return { local: [], aliases: [] };
  const format = "--format=%(objectname) %(refname)";
  const refs = await git(worktree, ["for-each-ref", format, ...commits, "refs/heads/", "refs/remotes/"]);
  const own: OwnBranches = { local: [], aliases: [] };
  for (const [, head, local, remote] of refs.matchAll(/^(\w+) refs\/(?:heads\/(.+)|remotes\/[^/]+\/(.+))/gm)) {
    if (remote && remote !== "HEAD") own.aliases.push({ name: remote });
    if (!local) continue;
    own.local.push(local);
    own.aliases.push({ name: local });
    // A shallow clone keeps no other trace of a push. But a branch's upstream can also be the one that it began from.
    const upstream = (await tryGit(worktree, ["config", `branch.${local}.merge`])).stdout.match(/^refs\/heads\/(.+)/)
      ?.[1];
    if (upstream) own.aliases.push({ name: upstream, head });
  }
  return own;
}

/** The worktrees of a linked worktree's repository that were added since a time, and not by boss. It runs no git. */
export function worktreesAddedSince(worktree: string, since: number): { dir: string; branch?: string }[] {
  const own = gitDirectoryOf(worktree);
  if (!own) return [];
  const records = dirname(own);
  return listDirectory(records).map((name) => join(records, name)).flatMap((record) => {
    if (readText(join(record, CHECKOUT_NOTE)) !== undefined) return [];
    const addedAt = unlessMissing(() => Deno.statSync(join(record, "commondir")))?.mtime?.getTime() ?? 0;
    const link = addedAt >= since && readText(join(record, "gitdir"))?.trim();
    const branch = readText(join(record, "HEAD"))?.match(/^ref: refs\/heads\/(.+)/)?.[1];
    return link ? [{ dir: dirname(resolve(record, link)), branch }] : [];
  });
}
