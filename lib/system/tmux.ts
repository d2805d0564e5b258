// Runs tmux commands.

import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { join } from "../base/paths.ts";
import { attempt } from "./run.ts";

/** A tmux server, and the environment in which to call it. */
export interface Tmux {
  socket: string;
  env: Env;
}

/** No server listens on the socket. Unlike a time-out, this does mean that its sessions are gone. */
export class NoServer extends BossError {}

const NO_SERVER = /no server running|No such file or directory|Connection refused|server exited|no current target/;

/** The socket that `tmux`, typed in this environment, would use. */
export function tmuxSocket(env: Env): string {
  return env.TMUX?.replace(/(,[^,]*){2}$/, "") || join(env.TMUX_TMPDIR || "/tmp", `tmux-${Deno.uid()}`, "default");
}

/** Runs commands in one call. The server runs them in a row, whatever becomes of this process. */
export async function tmux({ socket, env }: Tmux, ...commands: readonly (readonly string[])[]): Promise<string> {
  const args = commands.flatMap((command) => [";", ...command.map(keepSemicolon)]).slice(1);
  // Without -u, a locale that is not UTF-8 turns every tab and accent of the output into `_`.
  const { code, stdout, stderr } = await attempt(["tmux", "-u", "-S", socket, ...args], { env, timeoutMs: 15_000 });
  if (code === 0) return stdout;
  const message = `tmux ${commands[0]?.[0]} failed: ${stderr.trim()}`;
  throw NO_SERVER.test(stderr) ? new NoServer(message) : new BossError(message);
}

/** Protects a text from tmux's expansion of `#{…}` and `#(…)`, for an argument that is a format. */
export function escapeFormat(text: string): string {
  // A run of `#` before `[` is a style to tmux, which leaves it as it is, doubled or not.
  return text.replace(/#(?!#*\[)/g, "##");
}

/** tmux takes an argument's last `;` for the end of the command. */
function keepSemicolon(argument: string): string {
  return argument.replace(/;$/, "\\;");
}
