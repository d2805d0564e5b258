// Reads transcripts that are in JSON lines, without reading them whole.

import { exists, readRange, unlessMissing } from "../base/files.ts";
import { digText, parseJson } from "../base/json.ts";
import type { TranscriptEvent, TranscriptReader, TranscriptTail } from "./agent.ts";

/** How much of a transcript boss reads at most, so that a look costs the same whatever its size. */
const MAX_BYTES = 16 * 1024 * 1024;
const WINDOWS = [64 * 1024, 1024 * 1024, MAX_BYTES];
const MAX_CACHED_TRANSCRIPTS = 500;
const NEWLINE = 10;

/** What is added to the name of a transcript that its agent has compressed, and will unpack to resume. */
const COMPRESSED = ".zst";

const tails = new Map<string, TranscriptTail>();

/** Makes sense of one line of a transcript, with the `earlier` ones to hand, latest first. Most lines mean nothing. */
type EventReader = (line: unknown, earlier: Iterable<unknown>) => TranscriptEvent | undefined;

/** The reader of transcripts whose lines `readEvent` understands. */
export function jsonLinesReader(readEvent: EventReader): Omit<TranscriptReader, "subAgents"> {
  return {
    exists: (path) => exists(path) || exists(path + COMPRESSED),
    tail: (path) => readTail(readEvent, path) ?? readCompressedTail(readEvent, path + COMPRESSED),
    promptsFrom: (path, offset, after) => promptsFrom(readEvent, path, offset, after),
  };
}

function readTail(readEvent: EventReader, path: string): TranscriptTail | undefined {
  return cachedTail(path, (size) => {
    for (const window of WINDOWS) {
      const last = lastEvent(readEvent, readLines(path, Math.max(0, size - window), window));
      if (last || window >= size) return last;
    }
  });
}

function readCompressedTail(readEvent: EventReader, path: string): TranscriptTail | undefined {
  const tail = cachedTail(path, () => {
    const packed = Deno.readFileSync(path);
    try {
      const bytes = globalThis.process.getBuiltinModule("node:zlib").zstdDecompressSync(packed);
      return lastEvent(readEvent, new TextDecoder().decode(bytes.subarray(-MAX_BYTES)).split("\n"));
    } catch {
      // It is damaged, or still being written, and so says nothing.
      return undefined;
    }
  });
  return tail && { ...tail, size: 0 };
}

function cachedTail(path: string, read: (size: number) => TranscriptEvent | undefined): TranscriptTail | undefined {
  const stat = unlessMissing(() => Deno.statSync(path));
  if (!stat) return undefined;
  if (tails.get(path)?.size !== stat.size) {
    if (tails.size >= MAX_CACHED_TRANSCRIPTS) tails.clear();
    tails.set(path, { size: stat.size, modifiedAt: stat.mtime?.getTime() ?? 0, last: read(stat.size) });
  }
  return tails.get(path);
}

function lastEvent(readEvent: EventReader, lines: string[]): TranscriptEvent | undefined {
  function* before(index: number): Generator<unknown> {
    while (index > 0) yield parseJson(lines[--index]);
  }
  for (let index = lines.length - 1; index >= 0; index--) {
    const event = readEvent(parseJson(lines[index]), before(index));
    if (event) return event;
  }
}

function promptsFrom(readEvent: EventReader, path: string, offset: number, after = -Infinity): string[] {
  // With no offset to go by, what is looked for is near the end.
  const start = offset || Math.max(0, sizeOf(path) - MAX_BYTES);
  return readLines(path, start, MAX_BYTES)
    .map((line) => readEvent(parseJson(line), []))
    .flatMap((event) => event?.kind === "prompt" && (offset > 0 || event.at > after) ? [event.text] : []);
}

/**
 * Makes a function that folds the lines of a transcript that match `pattern` into a state, for what its last event
 * cannot tell. It reads only what has been added since it was last called.
 */
export function lineFolder<State>(
  pattern: RegExp,
  initial: State,
  step: (state: State, line: unknown) => State,
): (path: string) => State {
  const folds = new Map<string, { offset: number; state: State }>();
  return (path) => {
    using file = unlessMissing(() => Deno.openSync(path));
    const size = file?.statSync().size ?? 0;
    const known = folds.get(path);
    let { offset, state } = known && known.offset <= size ? known : { offset: 0, state: initial };
    if (!file || offset === size) return state;
    offset = Math.max(offset, size - MAX_BYTES);
    const bytes = readRange(file, offset, size - offset);
    const whole = bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1);
    for (const line of new TextDecoder().decode(whole).split("\n")) {
      if (pattern.test(line)) state = step(state, parseJson(line));
    }
    if (folds.size >= MAX_CACHED_TRANSCRIPTS) folds.clear();
    folds.set(path, { offset: offset + whole.length, state });
    return state;
  };
}

/** The lines in a stretch of a file. The first and the last may be cut, and then are not JSON. */
export function readLines(path: string, offset: number, length: number): string[] {
  using file = unlessMissing(() => Deno.openSync(path));
  if (!file) return [];
  const available = Math.max(0, file.statSync().size - offset);
  return new TextDecoder().decode(readRange(file, offset, Math.min(length, available))).split("\n");
}

export function sizeOf(path: string): number {
  return unlessMissing(() => Deno.statSync(path))?.size ?? 0;
}

/** When a file was last written; 0 if it is missing. */
export function modifiedAt(path: string): number {
  return unlessMissing(() => Deno.statSync(path))?.mtime?.getTime() ?? 0;
}

/** The text of a message's content, which is a string or a list of blocks. */
export function contentText(content: unknown): string {
  if (typeof content === "string") return content;
  return Array.isArray(content) ? content.flatMap((block) => digText(block, "text") ?? []).join("\n") : "";
}

/** When a line of a transcript was written. */
export function timeOf(line: unknown): number {
  return Date.parse(digText(line, "timestamp") ?? "") || 0;
}
