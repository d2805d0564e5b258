// Finds Claude Code's conversation from its status files and transcripts.

import { type Env, userHome } from "../../base/env.ts";
import { exists, listDirectory, readText } from "../../base/files.ts";
import { dig, digText, parseJson } from "../../base/json.ts";
import { basename, join, resolve } from "../../base/paths.ts";
import { familyOf, isAlive, listProcesses, type ProcessEntry } from "../../system/processes.ts";
import type { Activity, AgentLocation, AgentProcess, Conversation, ConversationLookup, Terminal } from "../agent.ts";
import { homeVariables } from "../home.ts";
import { modifiedAt } from "../json_lines.ts";

/** The file in which a Claude says what it is doing, and the home that it is in. */
interface Status {
  pid: number;
  home: string;
  fields: unknown;
}

const ACTIVITIES = new Map<unknown, Activity["kind"]>([
  ["busy", "busy"],
  ["idle", "idle"],
  ["shell", "idle"],
  ["waiting", "asking"],
]);

/** It goes by its own name, its runtime's or its version number, depending on how it was installed. */
const PROCESS_NAME = /^(claude|node|bun|\d+\.\d+)/;

/** Claude shortens the name of a project's directory beyond this, and ends it with a hash of its own. */
const MAX_DIRECTORY_LENGTH = 200;

/** The conversation and the activity that Claude publishes for its process; with none, its newest transcript. */
export async function locateClaude(location: AgentLocation): Promise<ConversationLookup> {
  const { env, dir, pid, known } = location;
  const home = known ? resolve(known.transcript, "../../..") : claudeHome(env);
  // A shell or a wrapper script may stand between the pane and Claude.
  const status = pid !== undefined &&
    (readStatus(home, pid) ?? await findStatus(familyOf([pid], await listProcesses()), home, env));
  if (status) return lookUp(status, dir, known);
  const conversation = known ? findTranscript(home, known) : newestTranscript(home, location);
  return { conversation, activity: { kind: "unknown", since: 0 } };
}

/** Finds a Claude in a terminal, by the status file of its process. */
export async function findClaude({ env, foreground, cwd }: Terminal): Promise<AgentProcess | undefined> {
  // A Claude that was killed leaves its file behind, and a shell may come to have its id.
  const status = await findStatus(foreground.filter(({ name }) => PROCESS_NAME.test(name)), claudeHome(env), env);
  if (!status) return undefined;
  const { conversation } = lookUp(status, cwd);
  return { pid: status.pid, candidates: [conversation], formerId: digText(status.fields, "sessionId") };
}

/** Under any name but its own, only its status file shows a process to be Claude. */
export async function isClaude(process: ProcessEntry, env: Env): Promise<boolean> {
  if (process.name === "claude") return true;
  return PROCESS_NAME.test(process.name) && await findStatus([process], claudeHome(env), env) !== undefined;
}

function lookUp(status: Status, dir: string, known?: Conversation): Required<ConversationLookup> {
  const { home, fields } = jobOf(status) ?? status;
  const id = digText(fields, "sessionId")!;
  const transcript = known?.id === id && exists(known.transcript)
    ? known.transcript
    : join(projectDirectory(home, digText(fields, "cwd") ?? dir), `${id}.jsonl`);
  const activity: Activity = {
    kind: ACTIVITIES.get(dig(fields, "status")) ?? "unknown",
    since: Number(dig(fields, "statusUpdatedAt")) || 0,
    hasCommand: dig(fields, "status") === "shell",
  };
  return { conversation: findTranscript(home, { id, transcript }), activity };
}

/** The left arrow hands a conversation, under a new id, to a process in the background. The pane then shows that. */
function jobOf({ home, fields }: Status): Status | undefined {
  const job = digText(fields, "parkedJobId");
  if (!job) return undefined;
  return listDirectory(join(home, "sessions")).filter((name) => /^\d+\.json$/.test(name))
    .map((name) => readStatus(home, parseInt(name)))
    .find((status) => status && digText(status.fields, "jobId") === job && isAlive(status.pid));
}

/** The status of the first of some processes to have one: in the likely home, or else in the one that it was given. */
async function findStatus(processes: readonly ProcessEntry[], home: string, env: Env): Promise<Status | undefined> {
  const likely = processes.values().map(({ pid }) => readStatus(home, pid)).find(Boolean);
  if (likely) return likely;
  for (const { pid } of processes.filter(({ name }) => PROCESS_NAME.test(name))) {
    const status = readStatus(claudeHome({ ...env, ...await homeVariables(pid, "CLAUDE_CONFIG_DIR") }), pid);
    if (status) return status;
  }
}

function readStatus(home: string, pid: number): Status | undefined {
  const fields = parseJson(readText(join(home, "sessions", `${pid}.json`)));
  return digText(fields, "sessionId") ? { pid, home, fields } : undefined;
}

/** Claude moves a transcript to another project's directory when it changes its own. */
function findTranscript(home: string, expected: Conversation): Conversation {
  if (exists(expected.transcript)) return expected;
  const { id } = expected;
  const projects = join(home, "projects");
  const transcript = listDirectory(projects).map((project) => join(projects, project, `${id}.jsonl`)).find(exists);
  return transcript ? { id, transcript } : expected;
}

function projectDirectory(home: string, cwd: string): string {
  const projects = join(home, "projects");
  const name = cwd.replace(/[^a-zA-Z0-9]/g, "-");
  const shortened = name.length > MAX_DIRECTORY_LENGTH &&
    listDirectory(projects).find((directory) => directory.startsWith(name.slice(0, MAX_DIRECTORY_LENGTH)));
  return join(projects, shortened || name);
}

function newestTranscript(home: string, { dir, since }: AgentLocation): Conversation | undefined {
  const directory = projectDirectory(home, dir);
  const [transcript] = listDirectory(directory).filter((name) => name.endsWith(".jsonl"))
    .map((name) => join(directory, name))
    .filter((path) => modifiedAt(path) >= since).sort((a, b) => modifiedAt(b) - modifiedAt(a));
  return transcript ? { id: basename(transcript, ".jsonl"), transcript } : undefined;
}

/** The directory of Claude Code's configuration and transcripts. */
export function claudeHome(env: Env): string {
  return env.CLAUDE_CONFIG_DIR || join(userHome(env), ".claude");
}
