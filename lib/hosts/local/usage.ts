// Counts what a worker's agent has used, and copies its transcripts.

import { meteredTranscripts, type MeterSources, readMeter, settleMeter } from "../../agents/meter.ts";
import type { UsageReading } from "../../agents/usage.ts";
import { readEnd, unlessMissing } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { redact, redactJson } from "../../base/secrets.ts";
import { type LocalWorker, taggedEnv } from "./local_worker.ts";

/** Of a larger transcript, a copy has this much from its two ends. */
const MAX_COPIED_BYTES = 32 * 1024 * 1024;

/** Where a worker's agent may leave what its transcript does not say. */
export function statusFileOf({ files }: LocalWorker): string {
  return join(files, "status.json");
}

export function readUsage(worker: LocalWorker, options?: { isQuick: boolean }): UsageReading | undefined {
  const sources = sourcesOf(worker);
  return sources && readMeter(worker.agent!.usage, sources, options);
}

/** Call it between one agent's end and the next one's launch. */
export function settleUsage(worker: LocalWorker): void {
  const sources = sourcesOf(worker);
  if (sources) settleMeter(worker.agent!.usage, sources);
}

function sourcesOf(worker: LocalWorker): MeterSources | undefined {
  const { agent, conversation } = worker;
  if (!agent || !conversation) return undefined;
  const transcripts = [conversation.transcript, ...agent.transcripts.subAgents(conversation)];
  return { file: meterFileOf(worker), transcripts, statusFile: statusFileOf(worker) };
}

export async function copyTranscripts(worker: LocalWorker): Promise<Uint8Array | undefined> {
  const paths = new Set([...meteredTranscripts(meterFileOf(worker)), worker.conversation?.transcript ?? []].flat());
  const sizes = Array.from(paths, (path) => [path, unlessMissing(() => Deno.statSync(path).size) ?? 0] as const);
  const total = sizes.reduce((sum, [, size]) => sum + size, 0);
  if (total === 0) return undefined;
  const texts = sizes.map(([path, size]) => {
    if (total <= MAX_COPIED_BYTES) return readEnd(path, "first", size);
    const half = Math.floor(MAX_COPIED_BYTES * size / total / 2);
    const start = readEnd(path, "first", half);
    return start.slice(0, start.lastIndexOf("\n") + 1) + readEnd(path, "last", half);
  });
  const env = taggedEnv(worker);
  // A transcript that was cut off in mid-line must not run into the next.
  const lines = texts.flatMap((text) => text.split("\n")).filter(Boolean)
    .map((line) => `${(line.endsWith("}") ? redactJson : redact)(line, env)}\n`);
  const plain = new Blob(lines).stream();
  return await new Response(plain.pipeThrough(new CompressionStream("gzip"))).bytes();
}

function meterFileOf({ files }: LocalWorker): string {
  return join(files, "usage.json");
}
