// Starts a program in the background.

import type { Env } from "../base/env.ts";
import { requireProgram } from "./programs.ts";

export interface DetachOptions {
  env: Env;
  cwd: string;
  /** The file to which its stdout and stderr are appended. */
  log: string;
  /** Whether the caller will write to it. By default it reads nothing. */
  stdin?: "piped" | "null";
}

/** Starts a program that outlives this process and its terminal, which dax has no way to do. */
export function detach(argv: readonly string[], options: DetachOptions): Deno.ChildProcess {
  const { env, cwd, log, stdin = "null" } = options;
  const [name = "", ...args] = argv;
  Deno.openSync(log, { append: true, create: true, mode: 0o600 }).close();
  const child = new Deno.Command("/bin/sh", {
    args: ["-c", 'exec "$@" >>"$0" 2>&1', log, requireProgram(name, env, cwd), ...args],
    env,
    clearEnv: true,
    cwd,
    detached: true,
    stdin,
    stdout: "null",
    stderr: "null",
  }).spawn();
  child.unref();
  return child;
}
