// Reads the output and the cursor that a run left.

import { EXIT, NO_EVENT_MARKERS } from "../base/errors.ts";
import { readEnd, readText, unlessMissing } from "../base/files.ts";
import { redact } from "../base/secrets.ts";
import { clip, quote, stripControls } from "../base/text.ts";
import type { Watch } from "../store/watch.ts";
import { keepOutput, sizeOf, type WatchFiles } from "./files.ts";
import { type FollowUp, type Result, titleOf } from "./rules.ts";
import { MAX_OUTPUT_BYTES, type RunEnd } from "./run.ts";

const MAX_OUTPUT_LENGTH = 12_000;
/** Enough bytes for that many characters of any script, and for a token that straddles the cut. */
const READ_BYTES = 64 * 1024;
const STDERR_BYTES = 4000;
const MOST_CURSOR_BYTES = 8_000_000;

type RunWatch = Pick<Watch, "id" | "name" | "env" | "cursor" | "lastStartedAt">;

/** All that a run leaves to be stored. */
export interface RunOutcome {
  result: Result;
  /** The cursor from now on. */
  cursor?: Uint8Array;
  /** Output that made no event, and that the cursor may have passed. */
  stray?: FollowUp;
}

/**
 * Reads what a finished run left.
 *
 * An event advances the cursor, and so does "nothing to report". Any other end goes back to the stored one, from which the next run finds again all
 * that this one saw. But a first run has none to go back to, and a new baseline would hide whatever happened since
 * the old: so its cursor is kept, and with it anything that it printed before it was cut short.
 */
export function readRunResult(watch: RunWatch, files: WatchFiles, end: RunEnd): RunOutcome {
  const stderr = tidy(watch, readEnd(files.stderr, "last", STDERR_BYTES));
  const broken = (reason: string): RunOutcome => ({ result: { kind: "broken", reason, stderr }, cursor: watch.cursor });
  if (end.kind === "flooded") return broken(`its waiter printed more than ${MAX_OUTPUT_BYTES / 2 ** 20} MiB`);
  const saved = unlessMissing(() => Deno.statSync(files.cursor));
  if (saved && (!saved.isFile || saved.size > MOST_CURSOR_BYTES)) {
    return broken(`its cursor is not a plain file of at most ${MOST_CURSOR_BYTES / 1e6} MB`);
  }
  const isEvent = end.kind === "exited" && end.code === 0;
  const copy = (): Uint8Array | undefined => saved?.size ? Deno.readFileSync(files.cursor) : undefined;
  if (end.kind === "exited" && end.code === EXIT.noEvent && saysNoEvent(files)) {
    return { result: { kind: "no-event" }, cursor: copy() };
  }
  const cursor = isEvent ? copy() : watch.cursor ?? copy();
  if (end.kind === "exited") {
    return { result: { ...end, stdout: isEvent ? outputOf(watch, files) : "", stderr }, cursor };
  }

  const printed = cursor && !watch.cursor && outputOf(watch, files);
  const text = printed && `${titleOf(watch)} was cut short after its waiter had printed this:\n${quote(printed)}`;
  return {
    result: end.kind === "lost" ? { ...end, stderr } : end,
    cursor,
    stray: text ? { kind: "notice", text } : undefined,
  };
}

function saysNoEvent({ stderr }: WatchFiles): boolean {
  return (readText(stderr) ?? "").split("\n").some((line) => NO_EVENT_MARKERS.includes(line.trim()));
}

function outputOf(watch: RunWatch, files: WatchFiles): string {
  const size = sizeOf(files.stdout);
  const text = tidy(watch, readEnd(files.stdout, "first", READ_BYTES));
  const shown = clip(text, MAX_OUTPUT_LENGTH);
  if (shown === text && size <= READ_BYTES) return text;
  return `${shown}\n\n[Cut short. All ${size} bytes are in ${keepOutput(files, watch.lastStartedAt ?? 0, watch.env)}]`;
}

function tidy({ env }: RunWatch, text: string): string {
  return redact(stripControls(text), env).replace(/^\n+/, "").trimEnd();
}
