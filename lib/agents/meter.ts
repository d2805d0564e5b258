// Counts what an agent has used, reading only what is new in its transcripts.

import { readRange, readText, remove, unlessMissing, writeAtomically } from "../base/files.ts";
import { dig, parseJson } from "../base/json.ts";
import { digest } from "../base/text.ts";
import { addTokens, NO_TOKENS, type Tokens, type UsageEvent, type UsageReader, type UsageReading } from "./usage.ts";

/** A line that is longer holds a picture or a file, and no count. */
const CHUNK_BYTES = 8 * 1024 * 1024;
const QUICK_BYTES = 1024 * 1024;
const NEWLINE = 10;

/** A worker's count so far. Two processes may each save their own, since either is true of the offsets that it has. */
interface Meter extends Pick<UsageReading, "repliedAt" | "agentVersion" | "model" | "limits"> {
  /** For each transcript that it has had, how many bytes are counted, and the model that it last named. */
  files: Record<string, { offset: number; model?: string }>;
  /** Each reply by its id, since a resumed or forked conversation repeats earlier ones. */
  replies: Record<string, Reply>;
  roughReplies: Record<string, Reply>;
  /** For each conversation, the agent's latest figure in dollars, and the totals that it last saved. */
  costs: Record<string, number>;
  saved: Record<string, Tokens & { usd: number }>;
  /** What agents had not saved when they died, and so no later figure of theirs includes. */
  lostUsd: number;
  lostTokens: Tokens;
  /** What the saved totals have beyond the replies. Unset until there is known to be any. */
  unrecorded?: Tokens;
}

type Reply = [model: string, input: number, cached: number, output: number];

export interface MeterSources {
  /** Where the count is kept. */
  file: string;
  /** The conversation's own transcript, and then its sub-agents'. */
  transcripts: string[];
  /** The file in which the agent's status line leaves its input. */
  statusFile: string;
}

/** Brings a worker's count up to date, and returns it. When `isQuick`, it leaves most of a backlog to later calls. */
export function readMeter(reader: UsageReader, sources: MeterSources, { isQuick = false } = {}): UsageReading {
  const [stored, meter] = load(sources.file);
  catchUp(meter, reader, sources, isQuick ? QUICK_BYTES : Infinity);
  const text = JSON.stringify(meter);
  if (text !== stored) writeAtomically(sources.file, text);
  return readingOf(meter);
}

/** Closes the count of an agent that has ended. The next will count on from what this one last saved. */
export function settleMeter(reader: UsageReader, sources: MeterSources): void {
  const [, meter] = load(sources.file);
  catchUp(meter, reader, sources, Infinity);
  for (const [conversation, usd] of Object.entries(meter.costs)) {
    meter.costs[conversation] = meter.saved[conversation]?.usd ?? 0;
    meter.lostUsd += usd - meter.costs[conversation];
  }
  meter.lostTokens = excess(totalOf(readingOf(meter).byModel), totalOf(meter.saved));
  // In this order, a crash cannot have the same dollars counted twice.
  remove(sources.statusFile);
  writeAtomically(sources.file, JSON.stringify(meter));
}

function catchUp(meter: Meter, reader: UsageReader, { transcripts, statusFile }: MeterSources, maxBytes: number): void {
  let bytesRead = 0;
  // An earlier conversation may have grown after it was last read.
  for (const path of new Set([...Object.keys(meter.files), ...transcripts])) {
    const state = meter.files[path] ??= { offset: 0 };
    for (const chunk of newChunks(path, state)) {
      for (const line of new TextDecoder().decode(chunk).split("\n")) {
        if (reader.linePattern.test(line)) reader.read(parseJson(line)).forEach((event) => count(meter, state, event));
      }
      if ((bytesRead += chunk.length) >= maxBytes) return;
    }
  }
  meter.model = meter.files[transcripts[0] ?? ""]?.model ?? meter.model;
  const writtenAt = unlessMissing(() => Deno.statSync(statusFile).mtime?.getTime());
  const status = writtenAt && reader.readStatus?.(parseJson(readText(statusFile)), writtenAt);
  for (const event of status || []) count(meter, {}, event);
  if (!meter.unrecorded) return;
  const gap = excess(addTokens(totalOf(meter.saved), meter.lostTokens), totalOf(repliesByModel(meter)));
  // Replies since the totals were saved narrow the gap, so the widest that has been seen is the truest.
  meter.unrecorded = addTokens(meter.unrecorded, excess(gap, meter.unrecorded));
}

/** Every transcript that a count has seen, oldest first. */
export function meteredTranscripts(file: string): string[] {
  return Object.keys(load(file)[1].files);
}

function load(file: string): [string | undefined, Meter] {
  const text = readText(file);
  const stored = parseJson(text);
  const empty = { files: {}, replies: {}, roughReplies: {}, costs: {}, saved: {}, lostUsd: 0, lostTokens: NO_TOKENS };
  return [text, { ...empty, ...dig(stored, "files") ? stored as Meter : {} }];
}

/** The whole lines past an offset, which it moves, many at a time. A file that has shrunk is read again from its start. */
function* newChunks(path: string, state: { offset: number }): Generator<Uint8Array> {
  using file = unlessMissing(() => Deno.openSync(path));
  if (!file) return;
  const { size } = file.statSync();
  if (size < state.offset) state.offset = 0;
  while (state.offset < size) {
    const bytes = readRange(file, state.offset, Math.min(CHUNK_BYTES, size - state.offset));
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    if (end === 0 && bytes.length < CHUNK_BYTES) return;
    state.offset += end || bytes.length;
    yield bytes.subarray(0, end || bytes.length);
  }
}

function count(meter: Meter, source: { model?: string }, event: UsageEvent): void {
  switch (event.kind) {
    case "reply": {
      const { input, cached, output } = event.tokens;
      if (input + cached + output === 0) return;
      source.model = event.model ?? source.model;
      const [replies, id] = [event.isRough ? meter.roughReplies : meter.replies, digest(event.id)];
      // A reply is recorded as it streams, so its largest counts are its last.
      const [model, ...known] = replies[id] ?? [source.model ?? "unknown", 0, 0, 0];
      if (!replies[id]) meter.repliedAt = Math.max(meter.repliedAt ?? 0, event.at);
      replies[id] = [model, Math.max(input, known[0]), Math.max(cached, known[1]), Math.max(output, known[2])];
      return;
    }
    case "cost":
      meter.costs[event.conversation] = Math.max(meter.costs[event.conversation] ?? 0, event.usd);
      return;
    case "saved":
      meter.saved[event.conversation] = { ...event.tokens, usd: event.usd };
      return count(meter, source, { ...event, kind: "cost" });
    case "unrecorded":
      meter.unrecorded ??= NO_TOKENS;
      return;
    case "windows":
      if (event.at >= (meter.limits?.at ?? 0)) meter.limits = { at: event.at, windows: event.windows };
      return;
    case "setup":
      meter.agentVersion = event.version ?? meter.agentVersion;
      source.model = event.model ?? source.model;
  }
}

function readingOf(meter: Meter): UsageReading {
  const { costs, lostUsd, unrecorded, repliedAt, agentVersion, model, limits } = meter;
  const byModel = repliesByModel(meter);
  if (unrecorded && model) byModel[model] = addTokens(byModel[model] ?? NO_TOKENS, unrecorded);
  const reportedUsd = Object.values(costs).reduce((sum, usd) => sum + usd, lostUsd) || undefined;
  return { byModel, reportedUsd, repliedAt, agentVersion, model, limits };
}

function repliesByModel({ replies, roughReplies }: Meter): Record<string, Tokens> {
  const byModel = new Map<string, Tokens>();
  const exact = Object.values(replies);
  for (const [model, input, cached, output] of exact.length > 0 ? exact : Object.values(roughReplies)) {
    byModel.set(model, addTokens(byModel.get(model) ?? NO_TOKENS, { input, cached, output }));
  }
  return Object.fromEntries(byModel);
}

function totalOf(parts: Record<string, Tokens>): Tokens {
  return Object.values(parts).reduce(addTokens, NO_TOKENS);
}

/** By how much each count of `a` is over that of `b`. */
function excess(a: Tokens, b: Tokens): Tokens {
  const over = (count: keyof Tokens): number => Math.max(0, a[count] - b[count]);
  return { input: over("input"), cached: over("cached"), output: over("output") };
}
