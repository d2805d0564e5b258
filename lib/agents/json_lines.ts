// Reads transcripts that are in JSON lines, without reading them whole.

import { readRange, unlessMissing } from "../base/files.ts";
import { digText, parseJson } from "../base/json.ts";
import type { TranscriptEvent, TranscriptReader, TranscriptTail } from "./agent.ts";

/** How much of a transcript boss reads at most, so that a look costs the same whatever its size. */
const WINDOWS = [64 * 1024, 1024 * 1024, 16 * 1024 * 1024];
const MAX_CACHED_TRANSCRIPTS = 500;

const tails = new Map<string, TranscriptTail>();

/** Makes sense of one line of a transcript. Most lines mean nothing to boss. */
type EventReader = (line: unknown) => TranscriptEvent | undefined;

/** The reader of transcripts whose lines `readEvent` understands. */
export function jsonLinesReader(readEvent: EventReader): TranscriptReader {
  return {
    tail: (path) => readTail(readEvent, path),
    promptsFrom: (path, offset) => promptsFrom(readEvent, path, offset),
  };
}

function readTail(readEvent: EventReader, path: string): TranscriptTail | undefined {
  const stat = unlessMissing(() => Deno.statSync(path));
  if (!stat) return undefined;
  const cached = tails.get(path);
  if (cached?.size === stat.size) return cached;

  const tail: TranscriptTail = { size: stat.size, modifiedAt: stat.mtime?.getTime() ?? 0 };
  for (const window of WINDOWS) {
    const lines = readLines(path, Math.max(0, stat.size - window), window);
    while (!tail.last && lines.length > 0) tail.last = readEvent(parseJson(lines.pop()));
    if (tail.last || window >= stat.size) break;
  }
  if (tails.size >= MAX_CACHED_TRANSCRIPTS) tails.clear();
  tails.set(path, tail);
  return tail;
}

function promptsFrom(readEvent: EventReader, path: string, offset: number): string[] {
  return readLines(path, offset, WINDOWS.at(-1)!)
    .map((line) => readEvent(parseJson(line)))
    .flatMap((event) => event?.kind === "prompt" ? [event.text] : []);
}

/** The lines in a stretch of a file. The first and the last may be cut, and then are not JSON. */
export function readLines(path: string, offset: number, length: number): string[] {
  using file = unlessMissing(() => Deno.openSync(path));
  if (!file) return [];
  const available = Math.max(0, file.statSync().size - offset);
  return new TextDecoder().decode(readRange(file, offset, Math.min(length, available))).split("\n");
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
