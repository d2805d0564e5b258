// Finds all that has changed in a checkout since git made it, and takes that out.

import { BossError } from "../../base/errors.ts";
import { exists, listDirectory, unlessMissing } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { listCheckedOut } from "../../git/checked_out.ts";
import { BULK_TIMEOUT_MS, type Checkout } from "../../git/git.ts";
import { run } from "../../system/run.ts";
import { accessOf, nextTick, type Pristine } from "./pristine.ts";

/** How a worktree differs from its pristine checkout. */
export interface Survey extends Pick<Pristine, "access" | "top"> {
  /** When the survey began, by the file system's clock. */
  at: number;
  /** The paths from `top` down that are not just as git wrote them. None is inside another. */
  strays: string[];
  /** The directories that are to stay: those in or below which something has changed, and the others. */
  touched: string[];
  untouched: string[];
}

/** Moving more than this many paths aside would keep someone waiting, and git would have to write most of them again. */
const MAX_STRAYS = 5000;

/**
 * Finds all in a worktree that is not just as git wrote it. It only looks, and throws when in doubt. `scratch` is a
 * directory on the same file system.
 */
export async function surveyTree(
  worktree: Checkout,
  { access, top }: Pristine,
  { repo, index, scratch }: { repo: string; index: string; scratch: string },
): Promise<Survey> {
  const at = await nextTick(scratch);
  // A virtual environment or a build is mostly at the top, and need not be searched.
  const roots = top.filter((name) => exists(join(worktree.dir, name)));
  const [{ all, changed }, { tracked, directories }] = await Promise.all([
    listTree(worktree, roots, index),
    listExpected({ ...worktree, dir: repo }, index),
  ]);

  const isExpected = (path: string): boolean => tracked.has(path) || directories.has(path);
  const isIntact = (path: string): boolean =>
    !changed.has(path) || directories.has(path) && hasOnlyNewEntries(join(worktree.dir, path), access);
  const spoiled = new Set(all.filter((path) => !isExpected(path) || !isIntact(path)));
  const isBelowSpoiled = (path: string): boolean => ancestorsOf(path).some((above) => spoiled.has(above));
  const strays = [...spoiled].filter((path) => !isBelowSpoiled(path));
  const affected = new Set([...changed, ...strays].flatMap((path) => [path, ...ancestorsOf(path)]));
  const kept = [...directories].filter((path) => !spoiled.has(path) && !isBelowSpoiled(path));
  const { touched = [], untouched = [] } = Object.groupBy(kept, (path) => affected.has(path) ? "touched" : "untouched");
  return { at, access, top: roots, strays, touched, untouched };
}

/**
 * Moves into `rubbish` the strays of a worktree whose files have since gone to `files`. It throws when in doubt. The
 * untouched directories are left for whoever uses the files to check against the survey's time.
 */
export function scrub(files: string, survey: Survey, rubbish: string): void {
  const { at, access, top, strays, touched } = survey;
  // The move has changed the top directory's times, so its entries are read again instead.
  if (accessOf(Deno.lstatSync(files)) !== access || isChangedSince(files, touched, at, access)) {
    throw new BossError("it has changed since it was surveyed");
  }
  const moving = [...new Set(listDirectory(files)).difference(new Set(top)), ...strays];
  if (moving.length > MAX_STRAYS) throw new BossError("too many of its files have changed");
  moving.forEach((path, index) => Deno.renameSync(join(files, path), join(rubbish, String(index))));
  // Git removes a directory only along with its last file, and would leave these if the next commit lacks them.
  for (const path of touched.toSorted().reverse()) {
    if (exists(join(files, path)) && isEmptyDirectory(join(files, path))) Deno.removeSync(join(files, path));
  }
}

/** Whether anything has been added to, taken from or done to some directories of `files` since `at`. */
export function isChangedSince(files: string, directories: readonly string[], at: number, access: string): boolean {
  return directories.some((path) => {
    const stat = unlessMissing(() => Deno.lstatSync(`${files}/${path}`));
    return stat && (accessOf(stat) !== access || Math.max(Number(stat.mtime), Number(stat.ctime)) >= at);
  });
}

/** Every path from `roots` down, and those that have changed since the file `reference` was written. */
async function listTree(
  { dir, env, signal }: Checkout,
  roots: string[],
  reference: string,
): Promise<{ all: string[]; changed: Set<string> }> {
  if (roots.length === 0) throw new BossError("nothing is left of it");
  // One pass gives both, by printing a changed path twice. It takes half the time of a walk in this process.
  const argv = ["find", ...roots.map((root) => `./${root}`), "-print0", "-cnewer", reference, "-print0"];
  const options = { env: { PATH: `/usr/bin:/bin:${env.PATH}` }, cwd: dir, signal, timeoutMs: BULK_TIMEOUT_MS };
  const [all, changed] = [[] as string[], new Set<string>()];
  for (const line of (await run(argv, options)).split("\0").slice(0, -1)) {
    const path = line.slice("./".length);
    if (path === all.at(-1)) changed.add(path);
    else all.push(path);
  }
  return { all, changed };
}

/** Adding or removing an entry sets both times. Moving a directory, or giving it an ACL, sets only `ctime`. */
function hasOnlyNewEntries(path: string, access: string): boolean {
  const stat = Deno.lstatSync(path);
  // Deno gives `ctime` in whole seconds.
  const [changed, modified] = [stat.ctime, stat.mtime].map((time) => Math.floor(Number(time) / 1000));
  return accessOf(stat) === access && changed === modified;
}

function isEmptyDirectory(path: string): boolean {
  return Deno.lstatSync(path).isDirectory && [...Deno.readDirSync(path)].length === 0;
}

/** The files that an index has on disk, and the directories above them. */
async function listExpected(repo: Checkout, index: string): Promise<Record<"tracked" | "directories", Set<string>>> {
  const [tracked, directories] = [new Set(await listCheckedOut(repo, index)), new Set<string>()];
  for (const path of tracked) {
    for (let above = parentOf(path); above && !directories.has(above); above = parentOf(above)) directories.add(above);
  }
  return { tracked, directories };
}

function ancestorsOf(path: string): string[] {
  const parent = parentOf(path);
  return parent ? [parent, ...ancestorsOf(parent)] : [];
}

function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}
