// Checks a waiter's command before it is stored.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { findProgram } from "../system/programs.ts";
import { checkScript, noSuchCommand } from "../system/shell.ts";

/** Linux takes no single argument of twice this. */
const MAX_BYTES = 64 * 1024;

/** The arguments that start a waiter, given as words or as a line for a shell. One that cannot run is refused. */
export async function waiterArguments(waiter: string[] | string, env: Env, cwd: string): Promise<string[]> {
  const argv = typeof waiter === "string" ? [findProgram("bash", env) ?? "/bin/sh", "-c", waiter] : waiter;
  if (new TextEncoder().encode(argv.join(" ")).length > MAX_BYTES) {
    throw new UsageError(`The waiter's command is over ${MAX_BYTES / 1024} KB`, "Put it in a script");
  }
  const [program = ""] = argv;
  if (typeof waiter === "string") await checkScript(waiter, { shell: program, env, cwd, role: "waiter" });
  else if (!findProgram(program, env, cwd)) throw noSuchCommand(program);
  return argv;
}
