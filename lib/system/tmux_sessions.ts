// Creates, labels and shows tmux sessions.

import { makePrivateDirectory, realPathOf } from "../base/files.ts";
import { dirname } from "../base/paths.ts";
import { runInteractively } from "./run.ts";
import { escapeFormat, NoServer, type Tmux, tmux, tmuxSocket } from "./tmux.ts";
import { type Pane, PANE_FORMAT, parsePane } from "./tmux_panes.ts";

export interface NewSession {
  name: string;
  cwd: string;
  /** Two words or more, which tmux runs with no shell of the user's between. */
  argv: readonly string[];
  /** Marks the session and its pane as boss's, in the call that makes them. */
  tag: string;
}

/** Starts a session, and the server if need be. Its pane stays when the program ends, to show the last screen. */
export async function newSession(server: Tmux, { name, cwd, argv, tag }: NewSession): Promise<Pane> {
  makePrivateDirectory(dirname(server.socket));
  const target = `=${name}:`;
  const start = (): Promise<string> =>
    tmux(
      server,
      ["new-session", "-dP", "-F", PANE_FORMAT, "-s", name, "-x", "160", "-y", "48", "-c", escapeFormat(cwd), ...argv],
      // With either of these on, a session that nobody is looking at would end at once.
      ["set-option", "-s", "exit-unattached", "off"],
      ["set-option", "-t", target, "destroy-unattached", "off"],
      ["set-option", "-t", target, "@boss_session", tag],
      ...markPane(target, tag),
      ["display-message", "-p", "-t", target, "#{pane_id}"],
    );
  // A server whose last session has just ended turns callers away as it exits.
  const output = await start().catch((error) => error instanceof NoServer ? start() : Promise.reject(error));
  const lines = output.trim().split("\n");
  const [pane, marked] = [parsePane(lines[0]!), lines.at(-1)!];
  // A hook of the user's can open another pane before the session's active one is marked.
  if (marked !== pane.id) {
    await tmux(server, ...markPane(pane.id, tag), ["set-option", "-pu", "-t", marked, "@boss_pane"]);
  }
  return pane;
}

function markPane(target: string, tag: string): string[][] {
  const set = ["set-option", "-p", "-t", target];
  return [[...set, "@boss_pane", tag], [...set, "remain-on-exit", "on"]];
}

/** Runs a program again in a dead pane, which keeps whoever is attached to it. */
export async function respawnPane(server: Tmux, pane: string, argv: readonly string[]): Promise<Pane> {
  const describe = ["display-message", "-p", "-t", pane, PANE_FORMAT];
  return parsePane((await tmux(server, ["respawn-pane", "-k", "-t", pane, ...argv], describe)).trim());
}

export async function killPane(server: Tmux, pane: string): Promise<void> {
  await tmux(server, ["kill-pane", "-t", pane]).catch((error) => {
    // A pane that does not remain on exit has gone with its program.
    if (!(error instanceof NoServer || /can't find/.test(error.message))) throw error;
  });
}

/** Sets a session's user options; an empty value unsets one. */
export async function setUserOptions(server: Tmux, sessionId: string, options: Record<string, string>): Promise<void> {
  const commands = Object.entries(options).map(([name, value]) =>
    value ? ["set-option", "-t", sessionId, "--", `@${name}`, value] : ["set-option", "-u", "-t", sessionId, `@${name}`]
  );
  await tmux(server, ...commands);
}

/** Shows a session on this terminal: by switching to it from inside its server, else by attaching until detached. */
export function showSession({ socket, env }: Tmux, sessionId: string): Promise<number> {
  // tmux resolves links in the path that it gives its panes, and on macOS /tmp is one.
  const isInside = Boolean(env.TMUX) && realPathOf(tmuxSocket(env)) === realPathOf(socket);
  return runInteractively(["tmux", "-S", socket, isInside ? "switch-client" : "attach-session", "-t", sessionId], env);
}
