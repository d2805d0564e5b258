// The flags that all waiters share.

import { EXIT, NO_EVENT_MARKERS, UsageError } from "../../base/errors.ts";
import { type Command, InvalidArgumentError, Option } from "../../cli/command.ts";
import { positiveNumber, seconds } from "../../cli/values.ts";
import type { Condition } from "../../conditions/condition.ts";
import { waitFor } from "../../conditions/wait.ts";
import { note, print, printJson } from "../../terminal/output.ts";

const LOCAL_INTERVAL_SECONDS = 0.2;

export const CONTRACT = "Exits 0 with a summary on stdout, 124 on time-out, 2 for bad usage, and 1 otherwise.";

export interface WaitFlags {
  interval: number;
  timeout: number;
  json?: boolean;
  cursorFile?: string;
  stateFile?: string;
  seedState?: boolean;
  settle?: number;
}

/** Adds the flags of every waiter. */
export function withWaitFlags(command: Command, interval = LOCAL_INTERVAL_SECONDS): Command {
  return command
    .option("--interval <seconds>", "the pause between two polls", pause, interval)
    .option("--timeout <seconds>", "give up after this long; 0 is never", seconds, 21_600)
    .option("--json", "print the summary as JSON");
}

export function cursorFileOption(): Option {
  return new Option("--cursor-file <path>", "start where the last run with this file stopped").env("BOSS_CURSOR_FILE");
}

export function eventLimitOption(): Option {
  return new Option("--event-limit <count>", "how many events to show").argParser(positiveNumber).default(8);
}

/** Waits as the flags say, and prints the summary. */
export async function runWaiter(
  flags: WaitFlags,
  open: (signal: AbortSignal) => Condition | Promise<Condition>,
): Promise<void> {
  const { cursorFile, stateFile, seedState } = flags;
  // A watch's own cursor moves only with a follow-up that is stored, so it outranks the file once it exists.
  const cursorFiles = (seedState ? [stateFile ?? cursorFile] : [cursorFile, stateFile]).flatMap((path) => path || []);
  if (seedState && cursorFiles.length === 0) throw new UsageError("--seed-state needs a --state-file to write");
  await waitFor(open, {
    intervalMs: flags.interval * 1000,
    timeoutMs: flags.timeout * 1000,
    settleMs: (flags.settle ?? 0) * 1000,
    cursorFiles,
    onlySeeds: seedState,
    report({ lines, data, isUneventful }) {
      const summary = lines.join("\n");
      if (isUneventful) {
        note([summary, ...NO_EVENT_MARKERS].join("\n"));
        Deno.exitCode = EXIT.noEvent;
      } else if (flags.json) printJson({ ...data, summary });
      else print(summary);
    },
  });
  if (seedState) note(`Saved the present as the baseline in ${cursorFiles[0]}`);
}

/** Refuses the empty text that an unset shell variable leaves. */
export function nonEmpty(value: string): string {
  if (value.trim() === "") throw new InvalidArgumentError("It is empty.");
  return value;
}

function pause(value: string): number {
  if (seconds(value) === 0) throw new InvalidArgumentError("Expected more than 0 seconds.");
  return seconds(value);
}
