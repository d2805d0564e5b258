// Notes a checkout as git made it, so that what changes in it can be told later.

import { poll } from "../../base/async.ts";
import { BossError } from "../../base/errors.ts";
import { listDirectory, makePrivateDirectory, readText, writeAtomically } from "../../base/files.ts";
import { dig, digText, parseJson } from "../../base/json.ts";
import { dirname, join } from "../../base/paths.ts";
import { digestCheckoutSettings } from "../../git/checked_out.ts";
import type { Checkout } from "../../git/git.ts";
import { indexOf } from "../../git/worktree.ts";

/**
 * A checkout before anything but git had touched it. Nothing that a task can edit is believed: its index is a copy
 * from that moment, and a change is told by the inode's `ctime`, which no program can set back.
 */
export interface Pristine {
  commit: string;
  sparse: string[];
  /** The names that git wrote in its top directory. */
  top: string[];
  /** What {@link conditionsOf} gave. */
  conditions: string;
  /** The mode and the owner that git's directories got. */
  access: string;
  /** By the file system's clock, all of it was written before this time, and any change comes after. */
  at: number;
}

/** Describes a worktree that git has just filled, in `directory`. */
export async function notePristine(
  worktree: Checkout,
  directory: string,
  checkout: Pick<Pristine, "commit" | "sparse" | "conditions">,
): Promise<void> {
  const at = await nextTick(worktree.dir);
  const top = listDirectory(worktree.dir).filter((name) => name !== ".git");
  const access = accessOf(Deno.lstatSync(worktree.dir));
  writePristine(directory, { ...checkout, top, at, access }, indexOf(worktree.dir));
}

export function writePristine(directory: string, pristine: Pristine, index: string): void {
  copyIndex(index, indexIn(directory), pristine.at);
  writeAtomically(join(directory, "pristine.json"), JSON.stringify(pristine));
}

export function readPristine(directory: string): Pristine | undefined {
  const note = parseJson(readText(join(directory, "pristine.json")));
  const [commit, conditions, access] = ["commit", "conditions", "access"].map((key) => digText(note, key));
  const [at, sparse, top] = ["at", "sparse", "top"].map((key) => dig(note, key));
  if (!commit || !conditions || !access || typeof at !== "number") return undefined;
  return Array.isArray(sparse) && Array.isArray(top) ? { commit, conditions, access, at, sparse, top } : undefined;
}

/** Where {@link notePristine} keeps the index. */
export function indexIn(directory: string): string {
  return join(directory, "pristine-index");
}

/** The copy is dated `at`, by which git knows whose times are too recent to go by, and `find` what has changed. */
export function copyIndex(from: string, to: string, at: number): void {
  makePrivateDirectory(dirname(to));
  Deno.copyFileSync(from, to);
  Deno.utimeSync(to, new Date(at), new Date(at));
}

/** All that must be the same for two new worktrees to get the same files from one commit. The umask is part of it. */
export async function conditionsOf(worktree: Checkout): Promise<string> {
  return `${await digestCheckoutSettings(worktree)} ${accessOf(Deno.lstatSync(worktree.dir))}`;
}

/** A time after every change so far to the file system that holds `directory`, and before any to come. */
export async function nextTick(directory: string): Promise<number> {
  const now = (): number => {
    const probe = Deno.makeTempFileSync({ dir: directory });
    const { mtime } = Deno.lstatSync(probe);
    Deno.removeSync(probe);
    return Number(mtime);
  };
  const at = now() + 1;
  // That clock moves in steps: of milliseconds on most, and of seconds on some.
  if (await poll(() => now() > at, { intervalMs: 2, timeoutMs: 3000 })) return at;
  throw new BossError(`The file system of ${directory} does not record changes`);
}

/** The mode also holds the type of file. */
export function accessOf({ mode, uid, gid }: Deno.FileInfo): string {
  return `${mode?.toString(8)} ${uid}:${gid}`;
}
