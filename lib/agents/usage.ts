// What an agent has used, in the terms that all agents share.

import { dig } from "../base/json.ts";

/** Input leaves out what was read from the cache. */
export interface Tokens {
  input: number;
  cached: number;
  output: number;
}

/** One of a subscription's limits, such as its five hours or its week. */
export interface UsageWindow {
  minutes: number;
  usedPercent: number;
  resetsAt: number;
}

/** What one line of a transcript, or of a status line's input, says about usage. */
export type UsageEvent =
  /** A reply may be recorded many times under one `id`. A `rough` one counts only if there is no other kind. */
  | { kind: "reply"; id: string; at: number; model?: string; tokens: Tokens; isRough?: boolean }
  /** The dollars of one conversation so far. */
  | { kind: "cost"; conversation: string; usd: number }
  /** The totals that the agent saved as it left a conversation, and from which a resume of that goes on. */
  | { kind: "saved"; conversation: string; usd: number; tokens: Tokens }
  /** The model replied, as to a compaction, and only the next saved totals will include that. */
  | { kind: "unrecorded" }
  | { kind: "windows"; at: number; windows: UsageWindow[] }
  | { kind: "setup"; version?: string; model?: string };

export interface UsageReader {
  /** Whether the agent says what it costs in dollars. */
  reportsCost: boolean;
  /** Matches every line that {@link read} could make something of, so that the rest need not be parsed. */
  linePattern: RegExp;
  read(line: unknown): UsageEvent[];
  /** Reads what it left in the status file of its launch, at a time. */
  readStatus?(status: unknown, at: number): UsageEvent[];
}

/** All that a worker's agent has used, through its sub-agents, compactions and resumes. */
export interface UsageReading {
  byModel: Record<string, Tokens>;
  /** By the agent's own account. */
  reportedUsd?: number;
  /** When the model last replied. */
  repliedAt?: number;
  agentVersion?: string;
  model?: string;
  limits?: { at: number; windows: UsageWindow[] };
}

export const NO_TOKENS: Tokens = { input: 0, cached: 0, output: 0 };

export function addTokens(a: Tokens, b: Tokens): Tokens {
  return { input: a.input + b.input, cached: a.cached + b.cached, output: a.output + b.output };
}

/** The tokens that a budget counts. */
export function billedTokens({ input, output }: Tokens): number {
  return input + output;
}

/** A count at a path of keys; 0 for anything that is not one. */
export function digCount(value: unknown, ...path: string[]): number {
  const found = dig(value, ...path);
  return typeof found === "number" && found > 0 ? found : 0;
}
