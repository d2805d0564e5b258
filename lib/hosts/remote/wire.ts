// The form in which calls, results and errors cross to another machine: one line of JSON each.

import { BossError, messageOf, UsageError } from "../../base/errors.ts";
import { dig, digText } from "../../base/json.ts";
import { clip, stripControls } from "../../base/text.ts";
import { ProgramTimeout } from "../../system/run.ts";
import { NoServer } from "../../system/tmux.ts";
import { AwaitingJob, HostUnreachable, NameTaken, UnsavedWork, WorkerUnreachable } from "../host.ts";

export type Packet =
  | { id: number; method: string; args: unknown[]; isAbortable?: boolean }
  | { id: number; isAborted: true }
  | { id: number; result?: unknown; error?: unknown }
  | { ping: number }
  /** `clock` is the far side's. */
  | { pong: number; clock: number };

/** The errors that a caller can tell apart, each before its parent. Any other arrives as a plain `Error`. */
const ERRORS = {
  ...{ HostUnreachable, WorkerUnreachable, AwaitingJob, NameTaken, UnsavedWork },
  ...{ ProgramTimeout, NoServer, UsageError, BossError },
};

/** The fields that hold a time by the clock of whoever reads them. A provider's `resetsAt` is true everywhere. */
const TIME_FIELD = /^(at|since|(?!resetsAt).+At)$/;
const MAX_ERROR_LENGTH = 8000;

/** `clockOffset` is how far the reader's clock is ahead of this one. */
export function encode(packet: Packet, clockOffset = 0): string {
  return JSON.stringify(packet, (key, value) => {
    return value instanceof Uint8Array ? { $bytes: value.toBase64() } : shifted(key, value, clockOffset);
  });
}

export interface DecodeOptions {
  /** How far the writer's clock is ahead of this one. */
  clockOffset?: number;
  /** Whether to remove from every text all that a terminal would obey. */
  isUntrusted?: boolean;
}

/** What a line holds, which may be anything. Shell start-up files and Slurm's prologs print on the same stream. */
export function decode(line: string, { clockOffset = 0, isUntrusted }: DecodeOptions = {}): unknown {
  if (!line.startsWith("{")) return undefined;
  try {
    return JSON.parse(line, (key, value) => {
      if (typeof value === "string") return isUntrusted ? stripControls(value) : value;
      if (typeof value?.$bytes === "string") return Uint8Array.fromBase64(value.$bytes);
      return shifted(key, value, -clockOffset);
    });
  } catch {
    return undefined;
  }
}

/** A time of 0 means never. */
function shifted(key: string, value: unknown, milliseconds: number): unknown {
  return milliseconds && value && typeof value === "number" && TIME_FIELD.test(key) ? value + milliseconds : value;
}

export function packError(error: unknown): unknown {
  const [kind] = Object.entries(ERRORS).find(([, type]) => error instanceof type) ?? [];
  return { kind, message: messageOf(error), hint: dig(error, "hint") };
}

export function unpackError(packed: unknown): Error {
  const [kind = "", message = "The host gave no reason", hint] = ["kind", "message", "hint"]
    .map((field) => digText(packed, field)).map((text) => text && clip(text, MAX_ERROR_LENGTH));
  if (!Object.hasOwn(ERRORS, kind)) return new Error(message);
  const type = ERRORS[kind as keyof typeof ERRORS];
  const options = { hint, exitCode: type === UsageError ? new UsageError("").exitCode : undefined };
  // Some kinds make their own message from parts, and this one is made already.
  return Reflect.construct(BossError, [message, options], type);
}
