// Finds and stores work that exists only in one worktree.

import { makePrivateDirectory, remove } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { withoutCaseTwins } from "./case_twins.ts";
import { BULK_TIMEOUT_MS, type Checkout, git, tryGit } from "./git.ts";

/** The refs under which boss keeps the work of a worktree that it was told to remove. */
export const RESCUE_REFS = "refs/boss/rescue/";

/** Boss makes its own commits only to keep or compare trees, and they must not depend on the user's set-up. */
const COMMITTER = {
  GIT_AUTHOR_NAME: "boss",
  GIT_AUTHOR_EMAIL: "boss@localhost",
  GIT_COMMITTER_NAME: "boss",
  GIT_COMMITTER_EMAIL: "boss@localhost",
};

/** What will outlast a worker, beside the remotes, the tags, the other branches and the rescue refs. */
export interface SafePlaces {
  commits: string[];
  /** Branches that do not count, since they may be deleted too. */
  exceptBranches: string[];
}

/** How many commits only these tips hold. */
export async function countUnsavedCommits(checkout: Checkout, tips: string[], safe: SafePlaces): Promise<number> {
  if (tips.length === 0) return 0;
  const branches = [...safe.exceptBranches.map((branch) => `--exclude=${branch}`), "--branches"];
  const others = ["--remotes", "--tags", `--glob=${RESCUE_REFS}*`, ...branches, ...safe.commits];
  return Number(await git(checkout, ["rev-list", "--count", "--ignore-missing", ...tips, "--not", ...others, "--"]));
}

/** Whether some commit of `trunk` makes the same change as a whole branch does. */
export async function isSquashedInto(checkout: Checkout, tip: string, trunk: string): Promise<boolean> {
  const fork = (await tryGit(checkout, ["merge-base", trunk, tip])).stdout.trim();
  if (!fork || fork === trunk) return fork === tip;
  const whole = await commitTree(checkout, `${tip}^{tree}`, {
    parents: [fork],
    message: "The branch as one change",
    at: 0,
  });
  return fork === tip || (await git(checkout, ["cherry", trunk, whole])).startsWith("-");
}

/** The paths that are edited, deleted or untracked, and with `withIgnored` those that git ignores too. */
export async function changedFiles(worktree: Checkout, { withIgnored = false } = {}): Promise<string[]> {
  const flags = [
    "--no-renames",
    "--untracked-files=all",
    "--ignore-submodules=none",
    ...withIgnored ? ["--ignored"] : [],
  ];
  const status = await git(worktree, ["status", "--porcelain", "-z", ...flags], { timeoutMs: BULK_TIMEOUT_MS });
  return withoutCaseTwins(worktree, status.split("\0").filter(Boolean).map((line) => line.slice(3)));
}

/** Stores a worktree's files, edited and untracked ones too, and returns their tree. `scratch` is a directory. */
export async function writeTreeOfFiles(worktree: Checkout, scratch: string): Promise<string> {
  // A copy of the index knows which files a sparse checkout lacks, and leaves the real one as it is.
  const index = await git(worktree, ["rev-parse", "--path-format=absolute", "--git-path", "index"]);
  // The git of a boss that died here may still hold an earlier copy's lock.
  const env = { GIT_INDEX_FILE: join(scratch, `index-${crypto.randomUUID()}`) };
  makePrivateDirectory(scratch);
  await Deno.copyFile(index, env.GIT_INDEX_FILE);
  const settings = ["-c", "core.sparseCheckoutCone=false", "-c", "core.safecrlf=false"];
  await git(worktree, [...settings, "add", "--all", "--sparse"], { env, timeoutMs: BULK_TIMEOUT_MS });
  const tree = await git(worktree, ["write-tree"], { env });
  remove(env.GIT_INDEX_FILE);
  return tree;
}

/** Makes a commit that is on no branch. The same arguments make the same commit. */
export function commitTree(
  checkout: Checkout,
  tree: string,
  { parents, message, at }: { parents: string[]; message: string; at: number },
): Promise<string> {
  const args = ["commit-tree", "--no-gpg-sign", ...parents.flatMap((parent) => ["-p", parent]), "-m", message, tree];
  const date = `@${Math.floor(at / 1000)} +0000`;
  return git(checkout, args, { env: { ...COMMITTER, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date } });
}

export async function setRef(checkout: Checkout, ref: string, commit: string): Promise<void> {
  await git(checkout, ["update-ref", ref, commit]);
}
