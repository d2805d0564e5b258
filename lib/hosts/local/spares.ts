// Keeps the files of cleaned worktrees as spares, and fills new worktrees from them.

import { BossError } from "../../base/errors.ts";
import { exists, readText, realPathOf, remove, writeAtomically } from "../../base/files.ts";
import { dig, digText, isEqual, parseJson } from "../../base/json.ts";
import { dirname, join } from "../../base/paths.ts";
import { haveOtherAttributes } from "../../git/checked_out.ts";
import { type Checkout, lockRepository } from "../../git/git.ts";
import {
  addWorktree,
  applySparsePatterns,
  fillWorktree,
  forgetWorktree,
  gitDirectoryOf,
  indexOf,
} from "../../git/worktree.ts";
import { isDirectoryInUse } from "../../system/processes.ts";
import type { CheckoutQuery, Spare, SpareQuery, SpareReport } from "../host.ts";
import { type Bin, filesOf, type HeldBin, labelOf, listBins, openBin, sweepBins, tryHoldBin } from "./bins.ts";
import { isLargeCheckout, lackOfRoom } from "./disk_usage.ts";
import {
  conditionsOf,
  copyIndex,
  indexIn,
  nextTick,
  notePristine,
  type Pristine,
  readPristine,
  writePristine,
} from "./pristine.ts";
import { isChangedSince, scrub, type Survey, surveyTree } from "./scrub.ts";

/**
 * A spare is only files and their index, in a labelled bin. Git does not know of it, so each task's worktree is a new
 * one to git, with nothing of the last task's state.
 */
interface StoredSpare {
  bin: Bin;
  repo: string;
  pristine: Pristine;
  /** When it was scrubbed, by its file system's clock. */
  keptAt: number;
}

/** A worktree that can become a spare. */
export interface Candidate {
  repo: string;
  /** The directory in which {@link notePristine} described its checkout. */
  notes: string;
  pristine: Pristine;
  survey: Survey;
}

/** Some directories of a spare, and the time since which nothing may have happened to them. */
type DirectoryCheck = [directories: string[], since: number];

/** Where a spare can be of use. */
type Place = Pick<CheckoutQuery, "repo" | "worktreeBase" | "sparse">;

const MAX_AGE_MS = 24 * 3_600_000;

/**
 * Examines a worktree whose checkout {@link notePristine} described in `notes`, if a spare is wanted. It changes
 * nothing in it, so it can run beside the proof that the worktree's work is safe. In any doubt there is no candidate.
 */
export async function examineForSpare(
  home: string,
  dir: string,
  notes: string,
  { repo, env, maxSpares }: Pick<SpareQuery, "repo" | "env" | "maxSpares">,
): Promise<Candidate | undefined> {
  const [pristine, worktreeBase] = [readPristine(notes), dirname(dir)];
  if (!pristine) return undefined;
  const query = { repo, env, worktreeBase, commit: pristine.commit, sparse: pristine.sparse };
  try {
    if (sparesFor(home, query).length >= maxSpares || await lackOfRoom(query, 1)) return undefined;
    using scratch = openBin(home, worktreeBase);
    const options = { repo, index: indexIn(notes), scratch: scratch.path };
    return { repo, notes, pristine, survey: await surveyTree({ dir, env }, pristine, options) };
  } catch {
    return undefined;
  }
}

/** Makes a spare of a candidate, whose files are now in a bin. In any doubt it throws, or leaves the bin unlabelled. */
export async function keepSpare(home: string, bin: HeldBin, candidate: Candidate): Promise<void> {
  const [{ repo, notes, pristine, survey }, files] = [candidate, filesOf(bin)];
  // What is left there has escaped the worker's tag, or is the user's own shell.
  if (await isDirectoryInUse(files)) return;

  if (notes !== bin.path) writePristine(bin.path, pristine, indexIn(notes));
  using rubbish = openBin(home, dirname(bin.path));
  scrub(files, survey, rubbish.path);
  const keptAt = await nextTick(bin.path);
  const checks: DirectoryCheck[] = [[["", ...survey.touched], keptAt], [survey.untouched, survey.at]];
  Deno.writeTextFileSync(checksOf(bin), JSON.stringify(checks));
  writeAtomically(labelOf(bin), JSON.stringify({ repo, keptAt }));
}

/**
 * Fills a worktree that git has just added from a spare, if there is one that would give the same files as git alone.
 * The worktree is left empty otherwise.
 */
export async function fillFromSpare(
  home: string,
  worktree: Checkout,
  query: CheckoutQuery,
  conditions: () => Promise<string>,
): Promise<boolean> {
  for (const spare of sparesFor(home, query)) {
    using bin = claim(spare);
    if (!bin) continue;
    try {
      await refit(spare, worktree, query, conditions);
    } catch {
      worktree.signal?.throwIfAborted();
      remove(indexOf(worktree.dir));
      continue;
    }
    // One directory can be renamed over another that is empty.
    Deno.renameSync(join(worktree.dir, ".git"), join(filesOf(bin), ".git"));
    Deno.renameSync(filesOf(bin), worktree.dir);
    return true;
  }
  return false;
}

/** Checks a spare once more, and has git bring it to the worktree's commit where it lies. It throws when in doubt. */
async function refit(
  { bin, pristine }: StoredSpare,
  worktree: Checkout,
  { commit, sparse }: CheckoutQuery,
  conditions: () => Promise<string>,
): Promise<void> {
  const files = filesOf(bin);
  const checks: DirectoryCheck[] = JSON.parse(Deno.readTextFileSync(checksOf(bin)));
  // Git itself finds any file that has been edited since.
  const isDisturbed = async () =>
    checks.some(([directories, since]) => isChangedSince(files, directories, since, pristine.access)) ||
    await isDirectoryInUse(files);
  const doubts = await Promise.all([
    haveOtherAttributes(worktree, pristine.commit, commit),
    conditions().then((now) => now !== pristine.conditions),
    isDisturbed(),
  ]);
  if (doubts.includes(true)) throw new BossError("it may differ from a new checkout");
  copyIndex(indexIn(bin.path), indexOf(worktree.dir), pristine.at);
  Deno.writeTextFileSync(join(files, ".git"), `gitdir: ${gitDirectoryOf(worktree.dir)}\n`);
  if (!isEqual(sparse, pristine.sparse)) await applySparsePatterns({ ...worktree, dir: files });
  await fillWorktree({ ...worktree, dir: files });
}

/** Checks out a spare for the tasks in a queue, unless they have one, need none, or have no room for it. */
export async function makeSpare(home: string, query: SpareQuery, signal: AbortSignal): Promise<boolean> {
  const { repo, env, commit, sparse, maxSpares } = query;
  if (maxSpares === 0 || sparesFor(home, query).length > 0) return false;
  if (!await isLargeCheckout(query) || await lackOfRoom(query, 2)) return false;
  using bin = openBin(home, realPathOf(query.worktreeBase));
  const worktree = { dir: filesOf(bin), env, signal };
  {
    using _turn = await lockRepository(home, repo, signal);
    await addWorktree({ dir: repo, env }, { dir: worktree.dir, base: commit, sparse });
  }
  const conditions = await conditionsOf(worktree);
  await fillWorktree(worktree);
  await notePristine(worktree, bin.path, { commit, sparse, conditions });
  forgetWorktree(worktree.dir);
  const candidate = await examineForSpare(home, worktree.dir, bin.path, query);
  if (candidate) await keepSpare(home, bin, candidate);
  trimSpares(home, repo, maxSpares);
  return exists(labelOf(bin));
}

/** Drops a repository's spares but for the newest `count`. */
export function trimSpares(home: string, repo: string, count: number): void {
  readSpares(home).filter((spare) => spare.repo === repo).slice(count).forEach(drop);
}

/** Drops every spare but for `count` that tasks in a place would take, and returns how many of those there are. */
export function dropSparesExcept(home: string, place: Place, count: number): number {
  const kept = sparesFor(home, place).slice(0, count).map(({ bin }) => bin.path);
  readSpares(home).filter(({ bin }) => !kept.includes(bin.path)).forEach(drop);
  return kept.length;
}

/** Drops the spares of a repository, or of all, and returns them. */
export function dropSpares(home: string, { repo }: { repo?: string }): Spare[] {
  return readSpares(home).filter((spare) => !repo || spare.repo === repo).filter(drop).map(describe);
}

/** Drops the spares that have expired, takes up deletions that were cut short, and says what is left. */
export function tidySpares(home: string): SpareReport {
  const spares = readSpares(home).map(describe);
  return { spares, failures: sweepBins(home) };
}

function sparesFor(home: string, { repo, worktreeBase, sparse }: Place): StoredSpare[] {
  return readSpares(home).filter((spare) =>
    spare.repo === repo && dirname(spare.bin.path) === realPathOf(worktreeBase) &&
    (spare.pristine.sparse.length > 0) === (sparse.length > 0)
  );
}

/** The spares, newest first. Those that have expired, or can be of no more use, are dropped on the way. */
function readSpares(home: string): StoredSpare[] {
  const spares = listBins(home).flatMap((bin) => {
    const text = readText(labelOf(bin));
    if (text === undefined) return [];
    const label = parseJson(text);
    const [repo, keptAt, pristine] = [digText(label, "repo"), Number(dig(label, "keptAt")), readPristine(bin.path)];
    const isFresh = Math.abs(Date.now() - keptAt) < MAX_AGE_MS;
    if (repo && pristine && isFresh && exists(repo) && exists(filesOf(bin))) return { bin, repo, pristine, keptAt };
    drop({ bin });
    return [];
  });
  return spares.sort((a, b) => b.keptAt - a.keptAt);
}

/** Takes a spare's label off, so that nobody else can have it, and a crash from here on leaves only rubbish. */
function claim({ bin }: Pick<StoredSpare, "bin">): HeldBin | undefined {
  using stack = new DisposableStack();
  const held = stack.use(tryHoldBin(bin));
  if (!held || !exists(labelOf(bin))) return undefined;
  remove(labelOf(bin));
  stack.move();
  return held;
}

function drop(spare: Pick<StoredSpare, "bin">): boolean {
  using bin = claim(spare);
  return bin !== undefined;
}

function describe({ bin, repo, keptAt }: StoredSpare): Spare {
  return { repo, path: bin.path, expiresAt: keptAt + MAX_AGE_MS };
}

function checksOf({ path }: Bin): string {
  return join(path, "checks.json");
}
