// The files that a watch keeps outside the store.

import type { Env } from "../base/env.ts";
import { listDirectory, readEnd, readText, remove, unlessMissing, writeAtomically } from "../base/files.ts";
import { watchesDirectory } from "../base/home.ts";
import { join } from "../base/paths.ts";
import { redact } from "../base/secrets.ts";

const LOG_BYTES = 64 * 1024;
const KEPT_OUTPUTS = 20;

/** Where one watch keeps what is not in the store. */
export interface WatchFiles {
  directory: string;
  lock: string;
  /** The waiter's working copy of the cursor. */
  cursor: string;
  /** The end of the stderr of earlier runs. */
  log: string;
  /** The directory of the present run, and the three files in it. */
  run: string;
  stdout: string;
  stderr: string;
  exit: string;
}

export function filesOf(home: string, id: string): WatchFiles {
  const directory = join(watchesDirectory(home), id);
  const run = join(directory, "run");
  return {
    directory,
    lock: join(directory, "lock"),
    cursor: join(directory, "cursor"),
    log: join(directory, "stderr.log"),
    run,
    stdout: join(run, "stdout"),
    stderr: join(run, "stderr"),
    exit: join(run, "exit"),
  };
}

/** The file that a wrapper touches to call the supervisor. It is alone in its directory, which the supervisor listens to. */
export function wakeFile(home: string): string {
  return join(home, "bell", "rung");
}

export function sizeOf(path: string): number {
  return unlessMissing(() => Deno.statSync(path))?.size ?? 0;
}

/** The latest of what the waiter wrote to stderr, over all its runs. */
export function readLog({ log, stderr }: WatchFiles): string {
  const latest = readEnd(stderr, "last", LOG_BYTES);
  return (sizeOf(stderr) < LOG_BYTES ? readEnd(log, "last", LOG_BYTES - sizeOf(stderr)) : "") + latest;
}

/** Clears away a run that is over, but for the end of its stderr, less the secrets of `env`. */
export function clearRun(files: WatchFiles, env: Env): void {
  const log = redact(readLog(files), env).replace(/[^\n]$/, "$&\n");
  if (log !== (readText(files.log) ?? "")) writeAtomically(files.log, log);
  remove(files.run);
  remove(files.cursor);
}

/** Keeps the whole of a run's stdout but its secrets, in place of the oldest that was kept, and returns its path. */
export function keepOutput({ directory, stdout }: WatchFiles, startedAt: number, env: Env): string {
  const path = join(directory, `output-${startedAt}.txt`);
  writeAtomically(path, redact(Deno.readTextFileSync(stdout), env));
  const kept = listDirectory(directory).filter((name) => name.startsWith("output-")).sort();
  for (const name of kept.slice(0, -KEPT_OUTPUTS)) remove(join(directory, name));
  return path;
}
