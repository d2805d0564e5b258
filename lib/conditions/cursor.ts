// The cursor file, in which a waiter keeps its position between runs.

import { BossError, messageOf, UsageError } from "../base/errors.ts";
import { unlessMissing, writeAtomically } from "../base/files.ts";
import { parseJson } from "../base/json.ts";
import { squash } from "../base/text.ts";
import type { CursorFormat } from "./condition.ts";

/** Raise it when an older release would misread the file, and go on reading every earlier version. */
const VERSION = 1;
const LARGEST_BYTES = 8_000_000;
const START_AFRESH = "Give another --cursor-file or --state-file, or delete this one to start afresh";

/** Where a waiter keeps its place between runs. */
export class CursorFile<State> {
  readonly #path: string;
  readonly #format: CursorFormat<State>;
  #written: string | undefined;

  constructor(path: string, format: CursorFormat<State>) {
    this.#path = path;
    this.#format = format;
  }

  /** The saved state, if there is one. A file that is not this waiter's to overwrite throws. */
  read(): State | undefined {
    const info = unlessMissing(() => Deno.statSync(this.#path));
    if (!info) return undefined;
    if (!info.isFile) throw refusal(this.#path, "it is not a regular file");
    if (info.size > LARGEST_BYTES) throw refusal(this.#path, `it is larger than ${LARGEST_BYTES / 1e6} MB`);
    return parseCursor(Deno.readTextFileSync(this.#path), this.#format, this.#path);
  }

  /** Saves a state, unless it is the one saved last. */
  write(state: State): void {
    const text = formatCursor(state, this.#format);
    if (text === this.#written) return;
    try {
      writeAtomically(this.#path, text);
    } catch (cause) {
      const hint = "Check the directory's permissions and free space, or give another --cursor-file";
      throw new BossError(`Cannot write the cursor file ${this.#path}: ${messageOf(cause)}`, { hint, cause });
    }
    this.#written = text;
  }
}

export function formatCursor<State>(state: State, { kind, subject }: CursorFormat<State>): string {
  return `${JSON.stringify({ version: VERSION, kind, subject, state })}\n`;
}

/** An empty file, such as `mktemp` makes, holds no state yet. `path` is for messages. */
export function parseCursor<State>(text: string, format: CursorFormat<State>, path: string): State | undefined {
  if (text.trim() === "") return undefined;
  const { version, kind, subject, state } = Object(parseJson(text));
  if (Number.isInteger(version) && version > VERSION) {
    throw refusal(path, `a newer boss wrote it (version ${version})`, "Upgrade boss, or give another --cursor-file");
  }
  if (version !== VERSION || typeof kind !== "string" || typeof subject !== "string") {
    throw refusal(path, "it is corrupt, or not a cursor");
  }
  if (kind !== format.kind || subject !== format.subject) {
    const owners = `it belongs to ${squash(`${kind} ${subject}`, 200)}, not to ${format.kind} ${format.subject}`;
    throw new UsageError(
      `Cannot use the cursor file ${path}: ${owners}`,
      "Give each waiter a --cursor-file of its own",
    );
  }
  if (!format.isState(state)) throw refusal(path, "it is corrupt");
  return state;
}

/** Whether a saved value is a whole number, zero or more. */
export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && Number(value) >= 0;
}

function refusal(path: string, reason: string, hint = START_AFRESH): BossError {
  return new BossError(`Cannot use the cursor file ${path}: ${reason}`, { hint });
}
