// Finds Codex's transcripts, which it calls rollouts.

import { type Env, userHome } from "../../base/env.ts";
import { listDirectory, unlessMissing } from "../../base/files.ts";
import { dig, digText, parseJson } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { familyOf, listProcesses, openFiles } from "../../system/processes.ts";
import type { AgentLocation, Conversation } from "../agent.ts";
import { readLines, timeOf } from "../json_lines.ts";

interface Rollout extends Conversation {
  /** Unset for a sub-agent's or `codex exec`'s conversation, which is never the one in a pane. */
  cwd?: string;
  startedAt: number;
}

/** A conversation that a person can have in a pane. */
export interface Thread extends Conversation {
  cwd: string;
}

interface DayIndex {
  /** The directory's time of change, once the index is known to be complete for it. */
  modifiedAt?: number;
  rollouts: Map<string, Rollout>;
}

const DAY_MS = 86_400_000;
const CACHED_DAYS = 64;

const days = new Map<string, DayIndex>();

/** The conversation that Codex is having at a location. It changes with `/new`, so the known one is only a candidate. */
export async function findRollout({ env, dir, pid, since, known }: AgentLocation): Promise<Conversation | undefined> {
  const found = dayDirectories(env, since).flatMap(rolloutsIn)
    .filter(({ cwd, startedAt, id }) => cwd === dir && startedAt >= since && id !== known?.id)
    .map(({ id, transcript }) => ({ id, transcript }));
  let candidates = known ? [known, ...found] : found;
  if (candidates.length > 1 && pid !== undefined) {
    // Someone may have opened a second Codex in the same directory.
    const open = await openFiles(familyOf([pid], await listProcesses()).map((process) => process.pid));
    const held = candidates.filter(({ id }) => open.some((path) => path.endsWith(`${id}.jsonl`)));
    if (held.length > 0) candidates = held;
  }
  return candidates.sort((a, b) => modifiedAt(b.transcript) - modifiedAt(a.transcript))[0];
}

/** The conversations whose rollouts are among some files, the last to be written first. */
export function rolloutsAmong(paths: readonly string[]): Thread[] {
  return [...new Set(paths)].filter((path) => /\/rollout-[^/]*\.jsonl$/.test(path))
    .sort((a, b) => modifiedAt(b) - modifiedAt(a))
    .flatMap((path) => readHead(path) ?? []).flatMap(({ id, transcript, cwd }) => cwd ? { id, transcript, cwd } : []);
}

/** Codex files by its own local date, so this takes a day more on each side. */
function dayDirectories(env: Env, since: number): string[] {
  const root = join(codexHome(env), "sessions");
  const directories = [];
  for (let time = since - DAY_MS; time <= Date.now() + DAY_MS; time += DAY_MS) {
    directories.push(`${root}/${new Date(time).toISOString().slice(0, 10).replaceAll("-", "/")}`);
  }
  return directories;
}

function rolloutsIn(directory: string): Rollout[] {
  const changed = modifiedAt(directory);
  if (changed === 0) return [];
  if (days.size >= CACHED_DAYS) days.clear();
  const index: DayIndex = days.get(directory) ?? { rollouts: new Map() };
  days.set(directory, index);
  if (index.modifiedAt !== changed) {
    for (const name of listDirectory(directory)) {
      const rollout = name.endsWith(".jsonl") && !index.rollouts.has(name) && readHead(join(directory, name));
      if (rollout) index.rollouts.set(name, rollout);
    }
    // A file made just now may still lack its first line, and another may follow within the clock's grain.
    index.modifiedAt = Date.now() - changed > 60_000 ? changed : undefined;
  }
  return [...index.rollouts.values()];
}

function readHead(transcript: string): Rollout | undefined {
  const firstLine = (length: number): unknown => parseJson(readLines(transcript, 0, length)[0]);
  const line = firstLine(32 * 1024) ?? firstLine(1024 * 1024);
  const id = digText(line, "payload", "id");
  if (!id) return undefined;
  const source = dig(line, "payload", "source");
  const isInteractive = typeof source === "string" && source !== "exec";
  return { id, transcript, startedAt: timeOf(line), cwd: isInteractive ? digText(line, "payload", "cwd") : undefined };
}

function modifiedAt(path: string): number {
  return unlessMissing(() => Deno.statSync(path))?.mtime?.getTime() ?? 0;
}

/** The directory of Codex's configuration and transcripts. */
export function codexHome(env: Env): string {
  return env.CODEX_HOME || join(userHome(env), ".codex");
}
