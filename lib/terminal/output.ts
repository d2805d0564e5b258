// Prints results and warnings, with no control characters or secrets.

import { EXIT } from "../base/errors.ts";
import { redact, redactJson } from "../base/secrets.ts";
import { stripControls } from "../base/text.ts";

type Stream = typeof Deno.stdout | typeof Deno.stderr;

const encoder = new TextEncoder();

/** Writes text as it is, escape sequences included. The caller answers for any outside text in it. */
export function writeRaw(stream: Stream, text: string): void {
  const bytes = encoder.encode(text);
  try {
    for (let written = 0; written < bytes.length;) written += stream.writeSync(bytes.subarray(written));
  } catch (error) {
    // There is nowhere left to complain, and a supervisor must outlive a full disk under its log.
    if (stream === Deno.stderr) return;
    if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
    // The reader has seen enough, as with `boss log | head`.
    Deno.exit(EXIT.ok);
  }
}

/** Makes any text safe to show: no control characters and no secrets. */
export function printable(text: string): string {
  return redact(stripControls(text), Deno.env.toObject());
}

/** Prints a result on stdout. */
export function print(text: string): void {
  writeRaw(Deno.stdout, `${printable(text)}\n`);
}

/** Prints a result for programs. Control characters survive as JSON escapes. */
export function printJson(value: unknown, { indent = 2 }: { indent?: number } = {}): void {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const json = redactJson(JSON.stringify(value, null, indent), Deno.env.toObject());
  writeRaw(Deno.stdout, `${json.replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escape)}\n`);
}

/** Prints a warning, or a line of progress, on stderr. */
export function note(text: string): void {
  writeRaw(Deno.stderr, `${printable(text)}\n`);
}

/** Whether colour and animation suit a stream: it is a terminal, and the user has not turned them off. */
export function isFancy(stream: Stream): boolean {
  return stream.isTerminal() && !Deno.env.get("NO_COLOR") && Deno.env.get("TERM") !== "dumb";
}
