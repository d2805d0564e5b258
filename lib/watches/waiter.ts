// Checks a waiter's command before it is stored.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { findProgram } from "../system/programs.ts";
import { attempt } from "../system/run.ts";

/** Linux takes no single argument of twice this. */
const MAX_BYTES = 64 * 1024;

/** The arguments that start a waiter, given as words or as a line for a shell. One that cannot run is refused. */
export async function waiterArguments(waiter: string[] | string, env: Env, cwd: string): Promise<string[]> {
  const argv = typeof waiter === "string" ? [findProgram("bash", env) ?? "/bin/sh", "-c", waiter] : waiter;
  if (new TextEncoder().encode(argv.join(" ")).length > MAX_BYTES) {
    throw new UsageError(`The waiter's command is over ${MAX_BYTES / 1024} KB`, "Put it in a script");
  }
  const [program = ""] = argv;
  if (typeof waiter === "string") await checkScript(program, waiter, env, cwd);
  else if (!findProgram(program, env, cwd)) throw noSuchCommand(program);
  return argv;
}

/** Checks what can be known without running it: its syntax, and that its first word means something. */
async function checkScript(shell: string, script: string, env: Env, cwd: string): Promise<void> {
  // With extglob, since a script may turn it on for itself.
  const flags = shell.endsWith("bash") ? ["-O", "extglob", "-n"] : ["-n"];
  const syntax = await attempt([shell, ...flags], { env, cwd, stdin: script });
  if (syntax.code !== 0) throw new UsageError(`The shell cannot read the waiter: ${squash(syntax.stderr, 300)}`);
  const first = script.match(/^\s*([\w./][\w./-]*)(?:\s*$|\s*[;|&]|\s+[^\s(])/)?.[1];
  if (!first || findProgram(first, env, cwd)) return;
  const { code } = await attempt([shell, "-c", 'command -v "$0"', first], { env, cwd });
  if (code !== 0) throw noSuchCommand(first);
}

function noSuchCommand(name: string): UsageError {
  const hint = /\s/.test(name) ? "Give a whole command line with --shell" : "Check PATH, and that it is executable";
  return new UsageError(`Cannot find the command "${squash(name, 100)}"`, hint);
}
