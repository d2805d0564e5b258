// Moves directories out of the way at once, and deletes them in the background.

import { poll } from "../../base/async.ts";
import {
  exists,
  listDirectory,
  makePrivateDirectory,
  readEnd,
  readText,
  remove,
  unlessMissing,
} from "../../base/files.ts";
import { tempDirectory } from "../../base/home.ts";
import { basename, dirname, join } from "../../base/paths.ts";
import { lastLines } from "../../base/text.ts";
import { forgetWorktree } from "../../git/worktree.ts";
import { detach } from "../../system/detach.ts";
import { tryLock } from "../../system/lock.ts";
import { identify, isStillRunning } from "../../system/processes.ts";
import { isLargeDirectory } from "./disk_usage.ts";

/**
 * A hidden directory beside the worktrees, so that moving one into it is a rename.
 *
 * Its record in boss's home is written first and removed last, and is also its lock. A bin that has no label and that
 * nobody holds is rubbish. So whichever process dies, the next {@link sweepBins} finds what it left.
 */
export interface Bin {
  path: string;
  record: string;
}

/** A bin that this process holds. Letting go deletes it, unless it has been given a label. */
export type HeldBin = Bin & Disposable;

const ID = /^[\da-f]{12}$/;

/**
 * Some tools leave directories read-only. Files keep their modes, since one may be a hard link to a package cache.
 * The record goes only once all else has.
 */
const DELETE = `: >"$RECORD.log"
rm -rf "$BIN" 2>/dev/null || { find "$BIN" -type d ! -perm -700 -exec chmod u+rwx {} ';'; rm -rf "$BIN"; } &&
rm -f "$RECORD.log" "$RECORD"`;

/** Makes an empty bin in `parent`. */
export function openBin(home: string, parent: string): HeldBin {
  const id = crypto.randomUUID().slice(-12);
  const bin = { path: join(parent, `.boss-${id}`), record: join(recordsDirectory(home), id) };
  // The lock follows the file, so a sweep never meets the record unlocked.
  const draft = join(tempDirectory(home), `bin-${id}`);
  makePrivateDirectory(dirname(bin.record));
  using stack = new DisposableStack();
  const held = stack.use(hold(bin, tryLock(draft)!));
  Deno.writeTextFileSync(draft, bin.path);
  Deno.renameSync(draft, bin.record);
  Deno.mkdirSync(parent, { recursive: true });
  makePrivateDirectory(bin.path);
  stack.move();
  return held;
}

/** Takes a bin, unless someone else has it. */
export function tryHoldBin(bin: Bin): HeldBin | undefined {
  const lock = tryLock(bin.record);
  return lock && hold(bin, lock);
}

export function listBins(home: string): Bin[] {
  return listDirectory(recordsDirectory(home)).filter((id) => ID.test(id)).flatMap((id) => {
    const record = join(recordsDirectory(home), id);
    const path = readText(record)?.split("\0")[0];
    // A damaged record must not aim a deletion at anything else.
    return path?.startsWith("/") && basename(path) === `.boss-${id}` ? [{ path, record }] : [];
  });
}

/** The file that says why a bin is being kept. */
export function labelOf({ path }: Bin): string {
  return join(path, "label.json");
}

/** Where a bin keeps a worktree's files. */
export function filesOf({ path }: Bin): string {
  return join(path, "files");
}

/** Starts again the deletions that a crash cut short or that failed, and returns why the latter did. */
export function sweepBins(home: string): string[] {
  const failures = [];
  for (const bin of listBins(home)) {
    if (exists(labelOf(bin)) || isBeingDeleted(bin)) continue;
    const complaint = lastLines(readEnd(`${bin.record}.log`, "last", 1000), 1);
    if (complaint) failures.push(`Cannot delete ${bin.path}: ${complaint}`);
    using _rubbish = tryHoldBin(bin);
  }
  return failures;
}

/** Waits for the deletions that are under way, for one who needs the space. */
export async function awaitDeletions(home: string, timeoutMs: number): Promise<void> {
  await poll(() => !listBins(home).some(isBeingDeleted), { timeoutMs, intervalMs: 200 });
}

function hold(bin: Bin, lock: Disposable): HeldBin {
  return {
    ...bin,
    [Symbol.dispose]() {
      using _lock = lock;
      if (!exists(labelOf(bin))) deleteBin(bin);
    },
  };
}

function deleteBin(bin: Bin): void {
  const { path, record } = bin;
  try {
    forgetWorktree(filesOf(bin));
    // Deleting a few files takes less time than starting a program to do it.
    if (!isLargeDirectory(path)) return [path, `${record}.log`, record].forEach(remove);
  } catch {
    // The script can deal with more, and reports what it cannot.
  }
  const env = {
    PATH: `/usr/bin:/bin:${Deno.env.get("PATH") ?? ""}`,

    BIN: path,
    RECORD: record,
  };
  const { pid } = detach(["nice", "/bin/sh", "-c", DELETE], { env, cwd: dirname(record), log: `${record}.log` });
  const deleter = `\0${pid} ${identify(pid).birth ?? ""}`;
  unlessMissing(() => Deno.writeTextFileSync(record, deleter, { append: true, create: false }));
}

/** After its path, a bin's record lists each process that was started to delete it. */
function isBeingDeleted({ record }: Bin): boolean {
  const [, pid, birth] = readText(record)?.match(/\0(\d+) ([^\0]*)$/) ?? [];
  return pid !== undefined && isStillRunning({ pid: Number(pid), birth: birth || undefined }) !== false;
}

function recordsDirectory(home: string): string {
  return join(home, "bins");
}
