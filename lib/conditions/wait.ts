// Polls a condition until it is met or the time is up.

import { sleep } from "../base/async.ts";
import { BossError, EXIT } from "../base/errors.ts";
import { GitHubError } from "../github/errors.ts";
import { note } from "../terminal/output.ts";
import type { Condition, Finding, Summary } from "./condition.ts";
import { CursorFile } from "./cursor.ts";

export interface WaitOptions {
  intervalMs: number;
  /** 0 is none. */
  timeoutMs: number;
  cursorFile?: string;
  /** Shows the summary. The cursor passes the event only once this has returned. */
  report(summary: Summary): void;
}

/**
 * Waits until a condition's event has been reported, or throws.
 * The time-out covers `open` too, and does not wait for a look that is under way.
 */
export async function waitFor(
  open: (signal: AbortSignal) => Condition | Promise<Condition>,
  options: WaitOptions,
): Promise<void> {
  const ended = new AbortController();
  const { signal } = ended;
  let description = "the waiter to start";

  const waiting = async (): Promise<void> => {
    const condition = await open(signal);
    description = condition.description;
    await lookUntilFound(condition, options, signal);
  };
  const timing = async (): Promise<never> => {
    await sleepUntil(Date.now() + (options.timeoutMs || Infinity), signal);
    const message = `Timed out after ${options.timeoutMs / 1000} s of waiting for ${description}`;
    throw new BossError(message, { exitCode: EXIT.timeout });
  };
  await Promise.race([timing(), waiting()]).finally(() => ended.abort());
}

async function lookUntilFound(condition: Condition, options: WaitOptions, signal: AbortSignal): Promise<void> {
  const { cursorFile, intervalMs, report } = options;
  const cursor = cursorFile && condition.cursor ? new CursorFile(cursorFile, condition.cursor) : undefined;
  const pauseMs = (): number => Math.max(intervalMs, condition.shortestPauseMs?.() ?? 0);

  // A fault in the first poll is not retried: with no baseline yet, waiting would lose events in silence.
  let finding = await condition.look(cursor?.read(), signal);
  for (let isFirst = true;; isFirst = false) {
    signal.throwIfAborted();
    if (finding.summary) report(finding.summary);
    cursor?.write(finding.state);
    if (finding.summary) return;
    if (isFirst) note(`Waiting for ${condition.description}`);
    await sleep(finding.isBehind ? 0 : pauseMs(), signal);
    finding = await lookPatiently(condition, finding.state, pauseMs, signal);
  }
}

async function lookPatiently(
  condition: Condition,
  state: unknown,
  pauseMs: () => number,
  signal: AbortSignal,
): Promise<Finding<unknown>> {
  for (let lastFault = "";;) {
    signal.throwIfAborted();
    try {
      return await condition.look(state, signal);
    } catch (error) {
      if (!(error instanceof GitHubError && error.isTemporary)) throw error;
      if (error.message !== lastFault) note(`${error.message} (still waiting)`);
      lastFault = error.message;
      await sleepUntil(Math.max(Date.now() + pauseMs(), error.retryAt ?? 0), signal);
    }
  }
}

/** Timers stand still while a laptop sleeps, so this keeps an eye on the wall clock. */
async function sleepUntil(time: number, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && Date.now() < time) await sleep(Math.min(time - Date.now(), 1000), signal);
}
