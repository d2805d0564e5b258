// Adds and deletes worktrees and their branches.

import { exists, readText, remove, unlessMissing } from "../base/files.ts";
import { join, resolve } from "../base/paths.ts";
import { BULK_TIMEOUT_MS, type Checkout, CHECKOUT_NOTE, git, parseWorktrees, tryGit } from "./git.ts";

const CHECKOUT_FLAGS = [
  `checkout.workers=${Math.min(8, 2 * navigator.hardwareConcurrency)}`,
  // Whatever the user prefers, git is to look at each file itself, and write an index that can be copied.
  ...["core.checkStat=default", "core.trustCtime=true", "core.fsmonitor=", "core.splitIndex=false"],
].flatMap((setting) => ["-c", setting]);

export interface NewWorktree {
  dir: string;
  /** Without one, `HEAD` is detached. */
  branch?: string;
  /** Whether that branch is there already, at `base`. */
  hasBranch?: boolean;
  /** The commit to start from. */
  base: string;
  /** The directories to check out; all of them when empty. */
  sparse: readonly string[];
}

/** Makes a branch and an empty worktree. This is the part that writes to files which all worktrees share. */
export async function addWorktree(
  repo: Checkout,
  { dir, branch, hasBranch, base, sparse }: NewWorktree,
): Promise<void> {
  const head = hasBranch ? [] : branch ? ["--no-track", "-b", branch] : ["--detach"];
  await git(repo, ["worktree", "add", "--quiet", "--no-checkout", ...head, "--", dir, hasBranch ? branch! : base]);
  Deno.writeTextFileSync(join(gitDirectoryOf(dir)!, CHECKOUT_NOTE), repo.dir);
  if (sparse.length === 0) {
    // A new worktree inherits the patterns of a sparse checkout.
    if (exists(sparsePatternsOf(dir))) await git({ ...repo, dir }, ["sparse-checkout", "disable"]);
    return;
  }
  // A quoted line is taken as it stands, whatever it starts with.
  const stdin = sparse.map((directory) => `${JSON.stringify(directory)}\n`).join("");
  await git({ ...repo, dir }, ["sparse-checkout", "set", "--cone", "--skip-checks", "--stdin"], { stdin });
}

/**
 * Writes out the files of a worktree that {@link addWorktree} made, but for those that its index shows to be there.
 * Many can do this at once.
 */
export async function fillWorktree(worktree: Checkout): Promise<void> {
  // `reset --hard` takes up to twice as long over the files that are there. The hook is run later.
  const args = ["-c", "core.hooksPath=/dev/null", "checkout", "--quiet", "--force", "--no-recurse-submodules"];
  await git(worktree, [...CHECKOUT_FLAGS, ...args], { timeoutMs: BULK_TIMEOUT_MS });
}

/** Brings an index's files into line with the worktree's sparse patterns, which a checkout alone does not always do. */
export async function applySparsePatterns(worktree: Checkout): Promise<void> {
  await git(worktree, [...CHECKOUT_FLAGS, "sparse-checkout", "reapply"], { timeoutMs: BULK_TIMEOUT_MS });
}

/** Runs the hook as `git worktree add` does. The worktree is whole by now, so its failure is no reason to stop. */
export async function runCheckoutHook(worktree: Checkout, commit: string): Promise<void> {
  const hook = ["post-checkout", "--", "0".repeat(commit.length), commit, "1"];
  await tryGit(worktree, ["hook", "run", "--ignore-missing", ...hook], { timeoutMs: BULK_TIMEOUT_MS });
}

/** Drops git's record of a worktree, if it has one of that very directory, and leaves its files. */
export function forgetWorktree(dir: string): void {
  const own = gitDirectoryOf(dir);
  const recorded = own && readText(join(own, "gitdir"))?.trimEnd();
  if (recorded && resolve(own, recorded) === join(Deno.realPathSync(dir), ".git")) remove(own);
}

/** Git's own directory for a linked worktree, found without running git. */
export function gitDirectoryOf(dir: string): string | undefined {
  const pointer = isLinkedWorktree(dir) && readText(join(dir, ".git"))?.match(/^gitdir: (.*)/)?.[1];
  return pointer ? resolve(dir, pointer) : undefined;
}

/** The checkout or the worktree that has a branch checked out. */
export async function worktreeOfBranch(repo: Checkout, branch: string): Promise<string | undefined> {
  const list = await git(repo, ["worktree", "list", "--porcelain"]);
  return parseWorktrees(list).find(({ ref }) => ref === `refs/heads/${branch}`)?.dir;
}

/** The index file of a linked worktree. */
export function indexOf(dir: string): string {
  return join(gitDirectoryOf(dir)!, "index");
}

/** Deletes a worktree with whatever it holds, however far its making or an earlier removal got. */
export async function deleteWorktree(repo: Checkout, dir: string): Promise<void> {
  if (exists(dir)) await Deno.remove(dir, { recursive: true });
  // With the directory gone this only drops git's own record of it, which may never have been written.
  await tryGit(repo, ["worktree", "remove", "--force", "--force", "--", dir]);
}

/** Deletes a branch, unless it is checked out somewhere. */
export async function deleteBranch(repo: Checkout, branch: string): Promise<void> {
  await tryGit(repo, ["branch", "--quiet", "--delete", "--force", "--", branch]);
}

/** Whether a directory is still a linked worktree, and not one that someone has put in its place. */
export function isLinkedWorktree(dir: string): boolean {
  return unlessMissing(() => Deno.lstatSync(`${dir}/.git`))?.isFile ?? false;
}

/**
 * Lets git add any file in a sparse worktree that has been filled. It passes over new files outside the patterns, but
 * with no patterns at all it takes them, and still leaves out the files that the index marks as absent.
 */
export function dropSparsePatterns(dir: string): void {
  remove(sparsePatternsOf(dir));
}

function sparsePatternsOf(dir: string): string {
  return join(gitDirectoryOf(dir)!, "info/sparse-checkout");
}
