import { type Env, userHome } from "../base/env.ts";
import { exists, listDirectory, readText, unlessMissing } from "../base/files.ts";
import { dig, digText, parseJson } from "../base/json.ts";
import { basename, join } from "../base/paths.ts";
import { familyOf, listProcesses } from "../system/processes.ts";
import type { Conversation, Presence, Site, Terminal, Whereabouts } from "./agent.ts";

const ACTIVITIES = new Map<unknown, "busy" | "idle" | "asking">([
  ["busy", "busy"],
  ["idle", "idle"],
  ["waiting", "asking"],
]);

/** It goes by its own name, its runtime's or its version number, depending on how it was installed. */
const PROCESS_NAME = /^(claude|node|bun|\d+\.\d+)/;

/** Claude shortens the name of a project's folder beyond this, and ends it with a hash of its own. */
const LONGEST_FOLDER = 200;

/** The conversation and the activity that Claude publishes for its process; with none, its newest transcript. */
export async function locateClaude(site: Site): Promise<Whereabouts> {
  const root = claudeHome(site.env);
  const status = site.pid === undefined ? undefined : await readStatus(root, site.pid);
  const id = digText(status, "sessionId");
  if (!id) return { conversation: site.known ?? newestTranscript(root, site), activity: { kind: "unknown", since: 0 } };
  const record = site.known?.id === id && exists(site.known.record)
    ? site.known.record
    : join(projectFolder(root, digText(status, "cwd") ?? site.dir), `${id}.jsonl`);
  const kind = ACTIVITIES.get(dig(status, "status")) ?? "unknown";
  return { conversation: { id, record }, activity: { kind, since: Number(dig(status, "statusUpdatedAt")) || 0 } };
}

/** Finds a Claude in a terminal, by the status file of its process. */
export async function findClaude({ env, foreground, cwd }: Terminal): Promise<Presence | undefined> {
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

function projectFolder(root: string, cwd: string): string {
  const projects = join(root, "projects");
  const name = cwd.replace(/[^a-zA-Z0-9]/g, "-");
  const shortened = name.length > LONGEST_FOLDER &&
    listDirectory(projects).find((folder) => folder.startsWith(name.slice(0, LONGEST_FOLDER)));
  return join(projects, shortened || name);
}

function newestTranscript(root: string, { dir, since }: Site): Conversation | undefined {
  const folder = projectFolder(root, dir);
  const [newest] = listDirectory(folder).filter((name) => name.endsWith(".jsonl")).map((name) => join(folder, name))
    .map((record) => ({ record, at: unlessMissing(() => Deno.statSync(record))?.mtime?.getTime() ?? 0 }))
    .filter(({ at }) => at >= since).sort((a, b) => b.at - a.at);
  return newest && { id: basename(newest.record, ".jsonl"), record: newest.record };
}

/** The folder of Claude Code's configuration and records. */
export function claudeHome(env: Env): string {
  return env.CLAUDE_CONFIG_DIR || join(userHome(env), ".claude");
}
