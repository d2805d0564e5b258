// Finds Codex's transcripts, which it calls rollouts.

import { type Env, userHome } from "../../base/env.ts";
import { listDirectory } from "../../base/files.ts";
import { dig, digText, parseJson } from "../../base/json.ts";
import { basename, dirname, join } from "../../base/paths.ts";
import { familyOf, listProcesses, openFiles, type ProcessEntry } from "../../system/processes.ts";
import type { AgentLocation, Conversation } from "../agent.ts";
import { modifiedAt, readLines, timeOf } from "../json_lines.ts";

interface Rollout extends Conversation {
  /** Unset for a sub-agent's or `codex exec`'s conversation, which is never the one in a pane. */
  cwd?: string;
  startedAt: number;
  /** The thread that started it, if it is a sub-agent's. */
  parent?: string;
}

/** A conversation that a person can have in a pane. */
export interface Thread extends Conversation {
  cwd: string;
}

interface DayIndex {
  /** The directory's time of change, once the index is known to be complete for it. */
  modifiedAt?: number;
  /** By file name, and the sub-agents' by their parent's id too. */
  rollouts: Map<string, Rollout>;
  children: Map<string, Rollout[]>;
}

const DAY_MS = 86_400_000;
const CACHED_DAYS = 64;
const CACHED_AGENTS = 500;
/** The coarsest step of a file system's clock. */
const GRAIN_MS = 2000;

/** Workers that are looked at together share one listing of the processes. */
const PROCESS_LIST_MS = 200;

const days = new Map<string, DayIndex>();
/** For each agent's process, those of its family that last had a rollout open. */
const holders = new Map<number, number[]>();
let processList: { at: number; processes: Promise<ProcessEntry[]> } | undefined;

/**
 * The conversation that Codex is having at a location. A person can move it to another thread or another file, and a
 * wrapper can move its home, so the rollouts that its process holds open come first, and its directory second.
 */
export async function findRollout(location: AgentLocation): Promise<Conversation | undefined> {
  const { env, dir, pid, since, known, isPinned } = location;
  if (isPinned) return known;
  const held = pid === undefined ? undefined : await heldBy(pid);
  if (held) return { id: held.id, transcript: held.transcript };
  const found = dayDirectories(known ? homeOf(known) : codexHome(env), since)
    .flatMap((directory) => [...indexOf(directory).rollouts.values()])
    .filter(({ cwd, startedAt }) => cwd === dir && startedAt >= since)
    .map(({ id, transcript }) => ({ id, transcript }));
  return [...known ? [known] : [], ...found].sort((a, b) => modifiedAt(b.transcript) - modifiedAt(a.transcript))[0];
}

/** The conversations whose rollouts are among some files, the last to be written first. */
export function rolloutsAmong(paths: readonly string[]): Thread[] {
  const threads = [...new Set(paths)].filter((path) => /\/rollout-[^/]*\.jsonl$/.test(path))
    .sort((a, b) => modifiedAt(b) - modifiedAt(a))
    .flatMap((path) => headOf(path) ?? []).flatMap(({ id, transcript, cwd }) => cwd ? { id, transcript, cwd } : []);
  return threads.filter(({ id }, index) => threads.findIndex((other) => other.id === id) === index);
}

/** The rollouts of a conversation's sub-agents, and of theirs. */
export function subAgentsOf(conversation: Conversation): string[] {
  const head = headOf(conversation.transcript);
  if (!head) return [];
  const indexes = dayDirectories(homeOf(conversation), head.startedAt)
    .filter((directory) => directory >= dirname(conversation.transcript)).map(indexOf);
  const childrenOf = (id: string): Rollout[] => indexes.flatMap(({ children }) => children.get(id) ?? []);
  const family = new Set(childrenOf(conversation.id));
  for (const { id } of family) childrenOf(id).forEach((child) => family.add(child));
  return [...family].map(({ transcript }) => transcript);
}

/** The home that a conversation is kept in, as `HOME/sessions/YEAR/MONTH/DAY/FILE`. */
export function homeOf({ transcript }: Conversation): string {
  return transcript.split("/").slice(0, -5).join("/");
}

/** It lists all the processes only if those that last had a rollout open have none now. */
async function heldBy(pid: number): Promise<Thread | undefined> {
  const [still] = holders.has(pid) ? rolloutsAmong(await openFiles(holders.get(pid)!)) : [];
  if (still) return still;
  const pids = await familyOnTerminal(pid);
  const [held] = rolloutsAmong(await openFiles(pids));
  if (holders.size >= CACHED_AGENTS) holders.clear();
  if (held) holders.set(pid, pids);
  else holders.delete(pid);
  return held;
}

async function familyOnTerminal(pid: number): Promise<number[]> {
  if (!processList || Math.abs(Date.now() - processList.at) > PROCESS_LIST_MS) {
    processList = { at: Date.now(), processes: listProcesses() };
  }
  // The commands that Codex runs are in its family too, but do not have its terminal.
  const family = familyOf([pid], await processList.processes);
  const near = family.filter(({ terminalGroup }) => terminalGroup === family[0]?.terminalGroup);
  return [...new Set([pid, ...near.map((process) => process.pid)])];
}

/** Codex files by its own local date, so this takes a day more on each side. */
function dayDirectories(home: string, since: number): string[] {
  const root = join(home, "sessions");
  const directories = [];
  for (let time = since - DAY_MS; time <= Date.now() + DAY_MS; time += DAY_MS) {
    directories.push(`${root}/${new Date(time).toISOString().slice(0, 10).replaceAll("-", "/")}`);
  }
  return directories;
}

function indexOf(directory: string): DayIndex {
  const changed = modifiedAt(directory);
  const index: DayIndex = changed && days.get(directory) || { rollouts: new Map(), children: new Map() };
  if (changed === 0 || index.modifiedAt === changed) return index;
  if (days.size >= CACHED_DAYS) days.clear();
  days.set(directory, index);
  // A file made just now may still lack its first line, and another may follow within the clock's grain.
  let settleMs = GRAIN_MS;
  for (const name of listDirectory(directory)) {
    if (!name.endsWith(".jsonl") || index.rollouts.has(name)) continue;
    const rollout = readHead(join(directory, name));
    if (rollout) index.rollouts.set(name, rollout);
    else settleMs = 60_000;
    if (rollout?.parent) index.children.getOrInsert(rollout.parent, []).push(rollout);
  }
  index.modifiedAt = Date.now() - changed > settleMs ? changed : undefined;
  return index;
}

function headOf(transcript: string): Rollout | undefined {
  return days.get(dirname(transcript))?.rollouts.get(basename(transcript)) ?? readHead(transcript);
}

function readHead(transcript: string): Rollout | undefined {
  const firstLine = (length: number): unknown => parseJson(readLines(transcript, 0, length)[0]);
  const line = firstLine(32 * 1024) ?? firstLine(1024 * 1024);
  const id = digText(line, "payload", "id");
  if (!id) return undefined;
  const source = dig(line, "payload", "source");
  const isInteractive = typeof source === "string" && source !== "exec";
  const cwd = isInteractive ? digText(line, "payload", "cwd") : undefined;
  const parent = digText(line, "payload", "parent_thread_id") ??
    digText(source, "subagent", "thread_spawn", "parent_thread_id");
  return { id, transcript, startedAt: timeOf(line), cwd, parent };
}

/** The directory of Codex's configuration and transcripts. */
export function codexHome(env: Env): string {
  return env.CODEX_HOME || join(userHome(env), ".codex");
}
