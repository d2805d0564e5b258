// Polls a condition until it is met or the time is up.

import { sleep } from "../base/async.ts";
import { BossError, EXIT } from "../base/errors.ts";
import { isEqual } from "../base/json.ts";
import { GitHubError } from "../github/errors.ts";
import { note } from "../terminal/output.ts";
import type { Condition, Finding, Summary } from "./condition.ts";
import { CursorFile } from "./cursor.ts";

/** A burst that never ends is reported after this many more polls. */
const MAX_SETTLE_POLLS = 10;

export interface WaitOptions {
  intervalMs: number;
  /** 0 is none. */
  timeoutMs: number;
  /** After an event, wait until nothing more has happened for this long, and report it all as one. */
  settleMs?: number;
  /** All are written. The first that holds a state is where the wait starts. */
  cursorFiles: string[];
  /** Save the present as the baseline, and do not wait. */
  onlySeeds?: boolean;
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

  const deadline = Date.now() + (options.timeoutMs || Infinity);
  let hasEvent = false;

  const waiting = async (): Promise<void> => {
    const condition = await open(signal);
    description = condition.description;
    const cursors = options.cursorFiles.flatMap((path) =>
      condition.cursor ? new CursorFile(path, condition.cursor) : []
    );
    const save = (state: unknown): void => cursors.forEach((cursor) => cursor.write(state));
    const saved = cursors.map((cursor) => cursor.read()).find((state) => state !== undefined);
    if (options.onlySeeds) return save((await condition.look(undefined, signal)).state);

    const first = await lookUntilFound(condition, saved, { ...options, save }, signal);
    hasEvent = true;
    const { summary, state } = await settle(condition, first, { ...options, deadline }, signal);
    options.report(summary!);
    save(state);
  };
  const timing = async (): Promise<never> => {
    await sleepUntil(deadline, signal);
    // An event that is settling is reported at the deadline.
    if (hasEvent) await sleepUntil(Infinity, signal);
    const message = `Timed out after ${options.timeoutMs / 1000} s of waiting for ${description}`;
    throw new BossError(message, { exitCode: EXIT.timeout });
  };
  await Promise.race([timing(), waiting()]).finally(() => ended.abort());
}

/** Returns the finding that has a summary, with the state that it was compared with for its `baseline`. */
async function lookUntilFound(
  condition: Condition,
  saved: unknown,
  { intervalMs, save }: WaitOptions & { save(state: unknown): void },
  signal: AbortSignal,
): Promise<Finding<unknown>> {
  const pauseMs = (): number => Math.max(intervalMs, condition.shortestPauseMs?.() ?? 0);

  // A fault in the first poll is not retried: with no baseline yet, waiting would lose events in silence.
  let finding = await condition.look(saved, signal);
  for (let isFirst = true, baseline = saved ?? finding.baseline;; isFirst = false) {
    signal.throwIfAborted();
    if (finding.summary) return { ...finding, baseline };
    save(baseline = finding.state);
    if (isFirst) note(`Waiting for ${condition.description}`);
    await sleep(finding.isBehind ? 0 : pauseMs(), signal);
    finding = await lookPatiently(condition, finding.state, pauseMs, signal);
  }
}

/** Looks again from the same baseline until a look adds nothing. A fault or the deadline leaves what has been found. */
async function settle(
  condition: Condition,
  first: Finding<unknown>,
  { settleMs, deadline }: WaitOptions & { deadline: number },
  signal: AbortSignal,
): Promise<Finding<unknown>> {
  if (!settleMs) return first;
  note(`Found activity; waiting for ${settleMs / 1000} s of quiet`);
  const lookAgain = async (): Promise<Finding<unknown>> => {
    await sleep(Math.max(settleMs, condition.shortestPauseMs?.() ?? 0), signal);
    return condition.look(first.baseline, signal);
  };
  const timeIsUp = sleepUntil(deadline, signal);
  let found = first;
  for (let polls = 0; polls < MAX_SETTLE_POLLS; polls++) {
    const next = await Promise.race([lookAgain().catch(() => undefined), timeIsUp]);
    if (!next?.summary || isEqual(next.state, found.state)) break;
    found = next;
  }
  return found;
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
