// The script that starts an agent in its pane.

import type { Env } from "../../base/env.ts";
import { exists, readText, remove, unlessMissing, writeAtomically } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { shellQuote } from "../../base/text.ts";
import { exportLines } from "../../system/shell.ts";

export interface Launcher {
  argv: readonly string[];
  env: Env;
  dir: string;
  /** Whether to stay and note the program's exit code, which tmux would forget with its server. */
  keepsExitCode: boolean;
}

/**
 * Writes the script that starts an agent. A script, because tmux refuses a long
 * command, gives a pane the server's environment, and would show a token in `ps`. It deletes itself as it starts.
 */
export function writeLauncher(directory: string, { argv, env, dir, keepsExitCode }: Launcher): void {
  const command = argv.map(shellQuote).join(" ");
  const exitFile = shellQuote(exitPath(directory));
  const script = [
    `rm -f -- "$0"`,
    ...exportLines(env),
    `cd ${shellQuote(dir)} || exit`,
    keepsExitCode ? `${command}\ncode=$?; echo $code >${exitFile}; exit $code` : `exec ${command}`,
  ];
  remove(exitPath(directory));
  writeAtomically(scriptPath(directory), `${script.join("\n")}\n`);
}

/** The command that runs the launcher. */
export function launcherCommand(directory: string): string[] {
  const afresh = 'exec /usr/bin/env -i TERM="$TERM" TMUX="$TMUX" TMUX_PANE="$TMUX_PANE" PATH="$PATH" /bin/sh "$0"';
  return ["/bin/sh", "-c", afresh, scriptPath(directory)];
}

/** Whether the launcher that was last written has yet to run. */
export function isLauncherWaiting(directory: string): boolean {
  return exists(scriptPath(directory));
}

/** How and when the program ended, if its launcher stayed to see. */
export function readExit(directory: string): { code: number; at: number } | undefined {
  const code = parseInt(readText(exitPath(directory)) ?? "");
  const at = unlessMissing(() => Deno.statSync(exitPath(directory)))?.mtime?.getTime();
  return Number.isNaN(code) || at === undefined ? undefined : { code, at };
}

function scriptPath(directory: string): string {
  return join(directory, "launch.sh");
}

function exitPath(directory: string): string {
  return join(directory, "exit-code");
}
