// Starts and ends one run of a waiter.

import { poll } from "../base/async.ts";
import type { Env } from "../base/env.ts";
import { exists, makePrivateDirectory, readText } from "../base/files.ts";
import { dirname } from "../base/paths.ts";
import type { Run, Watch } from "../store/watch.ts";
import { detach } from "../system/detach.ts";
import { endDetached, PROCESS_TAG } from "../system/end_processes.ts";
import { identify, isStillRunning } from "../system/processes.ts";
import { withBossOnPath } from "../system/self.ts";
import { clearRun, sizeOf, wakeFile, type WatchFiles } from "./files.ts";

/** The most that one run may write to stdout, and to stderr. */
export const MAX_OUTPUT_BYTES = 16 * 1024 * 1024;

/** How long a waiter that has printed gets to exit by itself, and how long its children get to pass its output on. */
const FINISH_MS = 1000;
const DRAIN_MS = 200;

/**
 * Stands between the supervisor and a waiter, so that neither needs the other alive. Its `$0` is the run's directory.
 *
 * - It waits for a line on stdin, which comes once its id is in the store. So no waiter runs unrecorded.
 * - Its own stderr is dropped, or the shell's "Terminated" would pass for the waiter's last words.
 * - `tee` writes through at once, and `head` closes the pipe at the limit.
 * - A file that could not be written whole is removed, which is the one mark that a full disk allows.
 * - The exit code is noted when the waiter itself exits, whoever still holds its stdout, and only if boss has not
 *   written there first. A signal that hit the wrapper too, as at a shutdown, is no verdict of the waiter's.
 */
const WRAPPER = `read -r BOSS_BELL || exit
exec 2>/dev/null
keep() {
  trap '' HUP INT TERM
  PATH=/usr/bin:/bin:$PATH
  { tee -a "$0/$1"; [ $? != 1 ] || rm -f "$0/$1"; } | head -c ${MAX_OUTPUT_BYTES + 1} >/dev/null
  true >"$BOSS_BELL"
}
run() {
  trap BOSS_SIGNALLED=1 HUP INT TERM
  (exec "$@")
  set -- $?
  [ "$BOSS_SIGNALLED" ] && [ "$1" -gt 128 ] || (set -C; echo "$1" >"$0/exit") 2>/dev/null
  true >"$BOSS_BELL"
}
trap : HUP INT TERM
{ run "$@" </dev/null 2>&1 >&3 3>&- | keep stderr 3>&- >/dev/null; } 3>&1 | keep stdout`;

/** How a run came to its end. */
export type RunEnd =
  | { kind: "exited"; code: number }
  /** It wrote more than it may. */
  | { kind: "flooded" }
  /** Boss ended it. */
  | { kind: "stopped" }
  /** Something else did, wrapper and all: a reboot, say. Or its output did not fit on the disk. */
  | { kind: "lost" };

/** Where a run is to be. `home` is boss's, and `tag` is to mark its processes. */
export interface RunPlace {
  home: string;
  files: WatchFiles;
  tag: string;
}

type Runnable = Pick<Watch, "terms" | "env" | "cursor">;

/** Makes a run's files, with a fresh copy of the cursor, and returns the command of its wrapper. */
export function prepareRun({ home, files, tag }: RunPlace, watch: Runnable): { command: string[]; env: Env } {
  clearRun(files, watch.env);
  makePrivateDirectory(files.run);
  makePrivateDirectory(dirname(wakeFile(home)));
  Deno.writeTextFileSync(files.stdout, "", { mode: 0o600 });
  if (watch.cursor) Deno.writeFileSync(files.cursor, watch.cursor, { mode: 0o600 });

  const { argv, cwd } = watch.terms;
  const env = { ...withBossOnPath(watch.env, home), PWD: cwd, BOSS_CURSOR_FILE: files.cursor, [PROCESS_TAG]: tag };
  return { command: ["/bin/sh", "-c", WRAPPER, files.run, ...argv], env };
}

/** Starts a watch's waiter. It begins only if `record` returns. */
export async function startRun(place: RunPlace, watch: Runnable, record: (run: Run) => void): Promise<void> {
  const [{ home, files, tag }, { cwd }] = [place, watch.terms];
  const { command, env } = prepareRun(place, watch);
  const wrapper = detach(command, { env, cwd, log: files.stderr, stdin: "piped" });
  const gate = wrapper.stdin.getWriter();
  try {
    record({ tag, wrapper: identify(wrapper.pid) });
    await gate.write(new TextEncoder().encode(`${wakeFile(home)}\n`));
  } finally {
    await gate.close();
  }
}

/** How a run ended, if it has. Some of its processes may live on. */
export function endOf(files: WatchFiles, run: Run): RunEnd | undefined {
  // In this order, a wrapper that notes the code and exits between the two looks is not taken for lost.
  const isGone = isStillRunning(run.wrapper) === false;
  const noted = readText(files.exit);
  if (Math.max(sizeOf(files.stdout), sizeOf(files.stderr)) > MAX_OUTPUT_BYTES) return { kind: "flooded" };
  if (noted === "stopped\n") return { kind: "stopped" };
  if (noted?.endsWith("\n")) return exists(files.stdout) ? { kind: "exited", code: +noted } : { kind: "lost" };
  return isGone ? { kind: "lost" } : undefined;
}

/** Ends all that is left of a run, and says how it ended. It can be repeated after a crash, with the same answer. */
export async function finishRun(files: WatchFiles, run: Run): Promise<RunEnd> {
  const isGone = (): boolean => isStillRunning(run.wrapper) === false;
  const timeoutMs = sizeOf(files.stdout) > 0 ? FINISH_MS : 0;
  const early = await poll(() => endOf(files, run), { timeoutMs, intervalMs: 10 });
  if (!early) noteStop(files);
  else await poll(isGone, { timeoutMs: DRAIN_MS, intervalMs: 5 });

  // The wrapper has the run's directory just after its script, which finds one that was noted with no birth.
  await endDetached(run.tag, run.wrapper, { argument: `${WRAPPER.slice(-16)} ${files.run}` });
  return endOf(files, run) ?? { kind: "lost" };
}

/** From here on the waiter's exit code is void, so one that answers SIGTERM with 0 makes no event. */
function noteStop({ run, exit }: WatchFiles): void {
  makePrivateDirectory(run);
  try {
    Deno.writeTextFileSync(exit, "stopped\n", { createNew: true, mode: 0o600 });
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  }
}
