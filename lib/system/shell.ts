// Checks and writes lines of shell, without running them.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { shellQuote, squash } from "../base/text.ts";
import { findProgram } from "./programs.ts";
import { attempt } from "./run.ts";

export interface ScriptOptions {
  shell: string;
  env: Env;
  cwd: string;
  /** What an error calls the script. */
  role: string;
}

/** Throws if a script has a syntax error, or its first word is no command. */
export async function checkScript(script: string, { shell, env, cwd, role }: ScriptOptions): Promise<void> {
  // With extglob, since a script may turn it on for itself.
  const flags = shell.endsWith("bash") ? ["-O", "extglob", "-n"] : ["-n"];
  const syntax = await attempt([shell, ...flags], { env, cwd, stdin: script });
  if (syntax.code !== 0) throw new UsageError(`The shell cannot read the ${role}: ${squash(syntax.stderr, 300)}`);
  const first = script.match(/^\s*([\w./][\w./-]*)(?:\s*$|\s*[;|&]|\s+[^\s(])/)?.[1];
  if (!first || findProgram(first, env, cwd)) return;
  const { code } = await attempt([shell, "-c", 'command -v "$0"', first], { env, cwd });
  if (code !== 0) throw noSuchCommand(first);
}

export function noSuchCommand(name: string): UsageError {
  const hint = /\s/.test(name) ? "Give a whole command line with --shell" : "Check PATH, and that it is executable";
  return new UsageError(`Cannot find the command "${squash(name, 100)}"`, hint);
}

/** The lines of a script that set these variables. */
export function exportLines(env: Env): string[] {
  // `command` keeps a variable that the shell holds read-only, or cannot name, from ending the script.
  return Object.entries(env).map(([name, value]) => `command export ${shellQuote(`${name}=${value}`)} 2>/dev/null`);
}
