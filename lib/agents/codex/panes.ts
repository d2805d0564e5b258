// Finds a Codex that a person started, and its conversation.

import { unlessMissing } from "../../base/files.ts";
import { digText, parseJson } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { openFiles, type ProcessEntry } from "../../system/processes.ts";
import type { AgentProcess, Terminal } from "../agent.ts";
import { homeVariables } from "../home.ts";
import { readLines, sizeOf } from "../json_lines.ts";
import { codexHome, homeOf, rolloutsAmong, type Thread } from "./rollouts.ts";

const INDEX_BYTES = 4 * 1024 * 1024;
const SPINNER = /^[\u2800-\u28ff] /;
const DECORATION = /^(?:[\u2800-\u28ff] |(?:\[.{0,3}\] )?Action Required \| )/;

/**
 * Finds a Codex in a terminal. Alone, it holds its rollout open. With the shared daemon it holds nothing, and all
 * that ties it to one of the daemon's threads is its directory and its title: `NAME | FOLDER`, once the thread is named.
 */
export async function findCodex(terminal: Terminal): Promise<AgentProcess | undefined> {
  const { env, foreground, processes, title, cwd } = terminal;
  // A wrapper may have a name like its own, and comes first.
  const pid = foreground.findLast(isCodex)?.pid;
  if (pid === undefined) return undefined;
  const own = await rolloutsHeldBy(foreground);
  const daemon = own.length > 0 ? undefined : { isBusy: SPINNER.test(title) };
  const words = title.replace(DECORATION, "").split(" | ");
  const [directory = "", shownName] = [words.pop(), words.join(" | ")];
  // The rollout of the last conversation stays open for a while after `/new`.
  if (!shownName && isFresh(await terminal.screen())) return { pid, candidates: [], daemon };

  const home = own[0] ? homeOf(own[0]) : codexHome({ ...env, ...await homeVariables(pid, "CODEX_HOME") });
  const names = threadNames(home);
  const fitsTitle = (thread: Thread): boolean => isShownAs(names.get(thread.id) ?? "", shownName);
  const isInFolder = (thread: Thread): boolean => thread.cwd.split("/").includes(directory);
  // The user may have set the title to something else altogether.
  if (!daemon) return { pid, candidates: (own.some(isInFolder) ? own.filter(fitsTitle) : own).slice(0, 1) };

  const daemons = processes.filter((process) => isCodex(process) && process.terminalGroup === undefined);
  const threads = (await rolloutsHeldBy(daemons))
    .filter((thread) => thread.transcript.startsWith(`${realPath(home)}/`) && fitsTitle(thread));
  const here = threads.filter((thread) => realPath(thread.cwd) === cwd);
  // With `--cd`, its thread is not in the pane's directory.
  return { pid, candidates: here.length > 0 || !shownName ? here : threads.filter(isInFolder), daemon };
}

/** Codex draws its composer even before its trust dialog, and has more than one hint under it only once it is ready. */
export function isFresh(screen: string): boolean {
  const [above = "", below = "", ...earlierPrompts] = screen.split(/^[›»][ \u2800-\u28ff]/m);
  const footer = below.replace(/^.*|\? for shortcuts/g, "");
  return above.includes(">_ OpenAI Codex") && /\w/.test(footer) && earlierPrompts.length === 0;
}

export function isCodex({ name }: ProcessEntry): boolean {
  return /^codex($|-)/.test(name);
}

async function rolloutsHeldBy(holders: readonly ProcessEntry[]): Promise<Thread[]> {
  return holders.length > 0 ? rolloutsAmong(await openFiles(holders.map(({ pid }) => pid))) : [];
}

/** A long name is cut short in the title. */
function isShownAs(name: string, shown: string): boolean {
  const stem = shown.match(/^(.+?)(?:…|\.\.\.)$/)?.[1];
  return shown === name || stem !== undefined && name.startsWith(stem);
}

/** The latest name of each thread. */
function threadNames(home: string): Map<string | undefined, string | undefined> {
  const index = join(home, "session_index.jsonl");
  const lines = readLines(index, Math.max(0, sizeOf(index) - INDEX_BYTES), INDEX_BYTES).map(parseJson);
  return new Map(lines.map((line) => [digText(line, "id"), digText(line, "thread_name")?.replace(/\s+/g, " ").trim()]));
}

function realPath(path: string): string {
  return unlessMissing(() => Deno.realPathSync(path)) ?? path;
}
