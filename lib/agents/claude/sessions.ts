// Finds Claude Code's conversation from its status files and transcripts.

import { type Env, userHome } from "../../base/env.ts";
import { exists, listDirectory, readText, unlessMissing } from "../../base/files.ts";
import { dig, digText, parseJson } from "../../base/json.ts";
import { basename, join } from "../../base/paths.ts";
import { familyOf, listProcesses } from "../../system/processes.ts";
import type { AgentLocation, AgentProcess, Conversation, ConversationLookup, Terminal } from "../agent.ts";

const ACTIVITIES = new Map<unknown, "busy" | "idle" | "asking">([
  ["busy", "busy"],
  ["idle", "idle"],
  ["waiting", "asking"],
]);

/** It goes by its own name, its runtime's or its version number, depending on how it was installed. */
const PROCESS_NAME = /^(claude|node|bun|\d+\.\d+)/;

/** Claude shortens the name of a project's directory beyond this, and ends it with a hash of its own. */
const MAX_DIRECTORY_LENGTH = 200;

/** The conversation and the activity that Claude publishes for its process; with none, its newest transcript. */
export async function locateClaude(location: AgentLocation): Promise<ConversationLookup> {
  const root = claudeHome(location.env);
  const status = location.pid === undefined ? undefined : await readStatus(root, location.pid);
  const id = digText(status, "sessionId");
  if (!id) {
    return {
      conversation: location.known ?? newestTranscript(root, location),
      activity: { kind: "unknown", since: 0 },
    };
  }
  const transcript = location.known?.id === id && exists(location.known.transcript)
    ? location.known.transcript
    : join(projectDirectory(root, digText(status, "cwd") ?? location.dir), `${id}.jsonl`);
  const kind = ACTIVITIES.get(dig(status, "status")) ?? "unknown";
  return { conversation: { id, transcript }, activity: { kind, since: Number(dig(status, "statusUpdatedAt")) || 0 } };
}

/** Finds a Claude in a terminal, by the status file of its process. */
export async function findClaude({ env, foreground, cwd }: Terminal): Promise<AgentProcess | undefined> {
  // A Claude that was killed leaves its file behind, and a shell may come to have its id.
  const process = foreground.find(({ pid, name }) =>
    PROCESS_NAME.test(name) && exists(join(claudeHome(env), "sessions", `${pid}.json`))
  );
  if (!process) return undefined;
  const { conversation } = await locateClaude({ env, dir: cwd, pid: process.pid, since: Infinity });
  return { pid: process.pid, candidates: conversation ? [conversation] : [] };
}

async function readStatus(root: string, pid: number): Promise<unknown> {
  const read = (pid: number): unknown => parseJson(readText(join(root, "sessions", `${pid}.json`)));
  // A shell or a wrapper script may stand between the pane and Claude.
  return read(pid) ?? familyOf([pid], await listProcesses()).values().map(({ pid }) => read(pid)).find(Boolean);
}

function projectDirectory(root: string, cwd: string): string {
  const projects = join(root, "projects");
  const name = cwd.replace(/[^a-zA-Z0-9]/g, "-");
  const shortened = name.length > MAX_DIRECTORY_LENGTH &&
    listDirectory(projects).find((directory) => directory.startsWith(name.slice(0, MAX_DIRECTORY_LENGTH)));
  return join(projects, shortened || name);
}

function newestTranscript(root: string, { dir, since }: AgentLocation): Conversation | undefined {
  const directory = projectDirectory(root, dir);
  const [newest] = listDirectory(directory).filter((name) => name.endsWith(".jsonl")).map((name) =>
    join(directory, name)
  )
    .map((transcript) => ({ transcript, at: unlessMissing(() => Deno.statSync(transcript))?.mtime?.getTime() ?? 0 }))
    .filter(({ at }) => at >= since).sort((a, b) => b.at - a.at);
  return newest && { id: basename(newest.transcript, ".jsonl"), transcript: newest.transcript };
}

/** The directory of Claude Code's configuration and transcripts. */
export function claudeHome(env: Env): string {
  return env.CLAUDE_CONFIG_DIR || join(userHome(env), ".claude");
}
