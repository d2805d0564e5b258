// Lists panes and reads their screens.

import { sleep } from "../base/async.ts";
import { ProgramTimeout } from "./run.ts";
import { NoServer, type Tmux, tmux } from "./tmux.ts";

export interface Pane {
  /** `%7`. Ids are exact, where names match by prefix; but a new server uses them again. */
  id: string;
  sessionId: string;
  sessionName: string;
  /** Tells this run of the server from any other. */
  server: string;
  pid: number;
  isDead: boolean;
  /** Whether a client shows its session. */
  isAttached: boolean;
  /** When someone last pressed a key in its session. */
  touchedAt: number;
  title: string;
  cwd: string;
  /** The user options that boss sets on the pane and on its session; empty elsewhere. */
  tags: { pane: string; session: string; mirror: string; typed: string };
}

/** What a pane shows. */
export interface Screen {
  /** With the escape sequences that style them. */
  lines: string[];
  cursor: { x: number; y: number };
}

/** tmux refuses a long command. */
const MAX_SCREENS_AT_ONCE = 50;

/** For each socket, the read of screens that is about to be made, and that others may yet join. */
const nextReads = new Map<string, { panes: string[]; screens: Promise<Screen[]> }>();

const FIELDS = [
  "pane_id",
  "session_id",
  "session_name",
  "pid",
  "start_time",
  "pane_pid",
  "pane_dead",
  "session_attached",
  "session_activity",
  "@boss_pane",
  "@boss_session",
  "@boss_mirror",
  "@boss_typed",
  "pane_title",
  "pane_current_path",
] as const;

/** The `-F` argument whose output {@link parsePane} reads. */
export const PANE_FORMAT = FIELDS.map((field) => `#{${field}}`).join("\t");

/** Reads one line in {@link PANE_FORMAT}. */
export function parsePane(line: string): Pane {
  const values = line.split("\t");
  const field = (name: typeof FIELDS[number]): string => values[FIELDS.indexOf(name)] ?? "";
  return {
    id: field("pane_id"),
    sessionId: field("session_id"),
    sessionName: field("session_name"),
    server: `${field("pid")}/${field("start_time")}`,
    pid: Number(field("pane_pid")),
    isDead: field("pane_dead") === "1",
    isAttached: Number(field("session_attached")) > 0,
    touchedAt: Number(field("session_activity")) * 1000,
    title: field("pane_title"),
    cwd: field("pane_current_path"),
    tags: {
      pane: field("@boss_pane"),
      session: field("@boss_session"),
      mirror: field("@boss_mirror"),
      typed: field("@boss_typed"),
    },
  };
}

/** Every pane of a server; none if it is not running. */
export async function listPanes(server: Tmux): Promise<Pane[]> {
  try {
    const lines = (await tmux(server, ["list-panes", "-a", "-F", PANE_FORMAT])).split("\n");
    return lines.filter((line) => /^%\d+\t/.test(line)).map(parsePane);
  } catch (error) {
    if (error instanceof NoServer) return [];
    throw error;
  }
}

/** What the program in a pane has drawn, even while a reader is scrolled back. Reads made together share one call. */
export async function readScreen(server: Tmux, pane: string): Promise<Screen> {
  let read = nextReads.get(server.socket);
  if (!read || read.panes.length === MAX_SCREENS_AT_ONCE) {
    const panes: string[] = [];
    const screens = sleep(0).then(() => {
      nextReads.delete(server.socket);
      return captureScreens(server, panes);
    });
    nextReads.set(server.socket, read = { panes, screens });
  }
  const index = read.panes.push(pane) - 1;
  try {
    return (await read.screens)[index]!;
  } catch (error) {
    // One pane that has gone fails the whole call.
    if (read.panes.length === 1 || error instanceof ProgramTimeout) throw error;
    return (await captureScreens(server, [pane]))[0]!;
  }
}

async function captureScreens(server: Tmux, panes: readonly string[]): Promise<Screen[]> {
  // The line before each screen has a mark that no program in a pane can know.
  const mark = crypto.randomUUID();
  const commands = panes.flatMap((pane) => [
    ["display-message", "-p", "-t", pane, `${mark}#{cursor_x} #{cursor_y}`],
    ["capture-pane", "-p", "-e", "-t", pane],
  ]);
  return (await tmux(server, ...commands)).split(mark).slice(1).map((text) => {
    const [cursor = "", ...lines] = text.split("\n");
    const [x = 0, y = 0] = cursor.split(" ").map(Number);
    return { lines, cursor: { x, y } };
  });
}

/** A pane's text, with up to `history` lines from above the screen. */
export function readPaneText(server: Tmux, pane: string, history: number): Promise<string> {
  return tmux(server, captureText(pane, history));
}

/** Like {@link readPaneText}, for a session's active pane, if there is such a session and that pane has `tag`. */
export async function readTextIfTagged(
  server: Tmux,
  session: string,
  tag: string,
  history: number,
): Promise<string | undefined> {
  const target = `=${session}:`;
  try {
    const output = await tmux(
      server,
      ["display-message", "-p", "-t", target, "#{@boss_pane}"],
      captureText(target, history),
    );
    return output.startsWith(`${tag}\n`) ? output.slice(tag.length + 1) : undefined;
  } catch (error) {
    if (error instanceof ProgramTimeout) throw error;
    return undefined;
  }
}

function captureText(pane: string, history: number): string[] {
  return ["capture-pane", "-p", "-J", "-S", `-${Math.min(history, 1_000_000)}`, "-t", pane];
}
