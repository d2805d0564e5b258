// Runs git, and asks it small questions. Only this directory knows git's arguments.

import { sleep } from "../base/async.ts";
import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { readText } from "../base/files.ts";
import { lockPath } from "../base/home.ts";
import { basename, dirname, join, resolve } from "../base/paths.ts";
import { digest, lastLines } from "../base/text.ts";
import { lock } from "../system/lock.ts";
import { attempt, outputOf, run, type RunOptions, type RunResult } from "../system/run.ts";

/** A checkout or a worktree, and the environment in which to run git there. */
export interface Checkout {
  dir: string;
  env: Env;
  signal?: AbortSignal;
}

export interface GitOptions extends Pick<RunOptions, "stdin" | "timeoutMs" | "beforeKill"> {
  /** Variables for this call alone. */
  env?: Env;
}

/** The deadline for a call that moves a whole repository: a clone, a checkout, a removal. */
export const BULK_TIMEOUT_MS = 3_600_000;

/** What git sets for its hooks and aliases. Any of these would aim a call at another repository. */
export const GIT_LOCATION_VARIABLE = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX|OBJECT_DIRECTORY)$/;

/**
 * The file, in git's own directory for a worktree that boss made, that names the checkout it was made from. Git cannot
 * tell that for a submodule or a bare repository.
 */
export const CHECKOUT_NOTE = "boss-checkout";

/** What git says when another git holds a file that it would write, or has just moved the same ref. */
const CONTENTION = /(\.lock'|lock config file .*): File exists|is at \w+ but expected|incorrect old value provided/;
const CONTENTION_PAUSES_MS = [50, 100, 200, 400, 800, 1600];

/** Runs git and returns its output, less the last line end. A failure throws. */
export async function git(checkout: Checkout, args: readonly string[], options: GitOptions = {}): Promise<string> {
  const [argv, runOptions] = invocation(checkout, args, options);
  return outputOf(argv, await attemptInTurn(argv, runOptions), runOptions.env).replace(/\n$/, "");
}

/** Like {@link git}, for a call whose exit code is an answer. */
export function tryGit(checkout: Checkout, args: readonly string[], options: GitOptions = {}): Promise<RunResult> {
  return attemptInTurn(...invocation(checkout, args, options));
}

/** The root of the main checkout of the repository that holds `directory`, even from inside a linked worktree. */
export async function findRepository(directory: string, env: Env): Promise<string | undefined> {
  // In a bare repository the last of these fails, after the others have been answered.
  const args = ["rev-parse", "--git-common-dir", "--absolute-git-dir", "--show-toplevel"];
  const { stdout, stderr } = await tryGit({ dir: directory, env }, args);
  if (/dubious ownership|bad config/.test(stderr)) throw new BossError(`git failed: ${lastLines(stderr, 5)}`);
  const [common, own, top] = stdout.split("\n");
  if (!common || !own) return undefined;
  const gitDir = resolve(Deno.realPathSync(directory), common);
  if (basename(gitDir) === ".git" && !/^\s*bare\s*=\s*true/m.test(readText(join(gitDir, "config")) ?? "")) {
    return dirname(gitDir);
  }
  return readText(join(own, CHECKOUT_NOTE)) ?? await mainWorktreeOfBare({ dir: gitDir, env }) ?? (top || undefined);
}

/** A bare repository has no checkout of its own. The worktree of its default branch stands for one, or else its own folder. */
async function mainWorktreeOfBare(repo: Checkout): Promise<string | undefined> {
  const [list, head] = await Promise.all([
    tryGit(repo, ["worktree", "list", "--porcelain"]),
    tryGit(repo, ["symbolic-ref", "HEAD"]),
  ]);
  const [first, ...linked] = parseWorktrees(list.stdout);
  if (!first?.isBare) return undefined;
  const main = linked.find(({ ref, isPrunable }) => ref === head.stdout.trim() && !isPrunable);
  return main?.dir ?? (basename(repo.dir).startsWith(".") ? dirname(repo.dir) : repo.dir);
}

/** Reads `git worktree list --porcelain`. `ref` is the branch that one has checked out. */
export function parseWorktrees(list: string): { dir: string; ref?: string; isBare: boolean; isPrunable: boolean }[] {
  return list.split("\n\n").filter(Boolean).map((record) => {
    const field = (name: string): string | undefined => record.match(new RegExp(`^${name}(?: |$)(.*)`, "m"))?.[1];
    const has = (name: string): boolean => field(name) !== undefined;
    return { dir: field("worktree")!, ref: field("branch"), isBare: has("bare"), isPrunable: has("prunable") };
  });
}

/** The commit that a ref names, if it names one. */
export async function resolveCommit(checkout: Checkout, ref: string): Promise<string | undefined> {
  const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${ref}^{commit}`];
  const { code, stdout } = await tryGit(checkout, args);
  return code === 0 ? stdout.trim() : undefined;
}

/** The names of the refs under a prefix such as `refs/heads/`, without it. */
export async function listRefs(checkout: Checkout, prefix: string): Promise<string[]> {
  const refs = await git(checkout, ["for-each-ref", "--format=%(refname)", prefix]);
  return refs.split("\n").filter(Boolean).map((ref) => ref.slice(prefix.length));
}

/** Whether git would take a text, as it stands, for the name of a new branch. */
export async function isBranchName(checkout: Checkout, name: string): Promise<boolean> {
  if (name.startsWith("-") || name === "HEAD" || name === "@") return false;
  return (await tryGit(checkout, ["check-ref-format", `refs/heads/${name}`])).code === 0;
}

/** The root of the checkout or worktree that holds a directory, if any does. */
export async function findTopLevel(checkout: Checkout): Promise<string | undefined> {
  const { code, stdout } = await tryGit(checkout, ["rev-parse", "--show-toplevel"]);
  return code === 0 ? stdout.replace(/\n$/, "") : undefined;
}

export function gitVersion(env: Env): Promise<string> {
  return run(["git", "--version"], { env });
}

/** Whether git has a name and an address to commit under. */
export async function hasIdentity(checkout: Checkout): Promise<boolean> {
  return (await tryGit(checkout, ["var", "GIT_AUTHOR_IDENT"])).code === 0;
}

/** Waits for the turn to write to the files that all of a repository's worktrees share. `home` is boss's. */
export function lockRepository(home: string, repo: string, signal?: AbortSignal): Promise<Disposable> {
  return lock(lockPath(home, `repository-${digest(repo)}`), { signal, timeoutMs: BULK_TIMEOUT_MS });
}

/** Every worktree shares the configuration and the refs, which agents write too. Git itself does not wait for its turn. */
async function attemptInTurn(argv: string[], options: RunOptions): Promise<RunResult> {
  for (const pauseMs of CONTENTION_PAUSES_MS) {
    const result = await attempt(argv, options);
    if (result.code === 0 || !CONTENTION.test(result.stderr)) return result;
    await sleep(pauseMs, options.signal);
  }
  return await attempt(argv, options);
}

function invocation(checkout: Checkout, args: readonly string[], options: GitOptions): [string[], RunOptions] {
  const env = {
    ...Object.fromEntries(Object.entries(checkout.env).filter(([name]) => !GIT_LOCATION_VARIABLE.test(name))),
    // Looking must not take the index lock from under an agent, and nobody is there to type a password.
    GIT_OPTIONAL_LOCKS: "0",
    GIT_TERMINAL_PROMPT: "0",
    LANGUAGE: "en",
    ...options.env,
  };
  return [["git", "-C", checkout.dir, ...args], { timeoutMs: 120_000, ...options, env, signal: checkout.signal }];
}
