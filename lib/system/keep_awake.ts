// Keeps the machine from sleeping.

import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { exists, readText, writeAtomically } from "../base/files.ts";
import { lastLines } from "../base/text.ts";
import { detach } from "./detach.ts";
import { signalProcess } from "./end_processes.ts";
import { findProgram } from "./programs.ts";

/** The commands that would keep this machine awake, best first. Each ends with this process, however that dies. */
export function inhibitCommands(env: Env): string[][] {
  const caffeinate = findProgram("caffeinate", env);
  if (caffeinate) return [[caffeinate, "-i", "-w", `${Deno.pid}`]];
  const inhibit = findProgram("systemd-inhibit", env);
  // Many a container has systemd's programs, and no systemd.
  if (!inhibit || /^(\/usr)?\/bin\//.test(inhibit) && !exists("/run/systemd/system")) return [];
  // Some desktops heed only `sleep`, which a user who is logged in from afar may not take. `cat` ends with its stdin.
  return ["idle:sleep", "idle"].map((
    what,
  ) => [inhibit, `--what=${what}`, "--who=boss", "--why=Agents are working", "cat"]);
}

/** Keeps the machine awake until `signal` aborts, with the first of `commands` that stays. It throws if none does. */
export async function keepAwake(
  commands: readonly string[][],
  { env, log, signal }: { env: Env; log: string; signal: AbortSignal },
): Promise<void> {
  for (const argv of commands) {
    writeAtomically(log, "");
    const child = detach(argv, { env, cwd: "/", log, stdin: "piped" });
    const release = (): void => signalProcess(-child.pid, "SIGTERM");
    signal.addEventListener("abort", release);
    await child.status;
    signal.removeEventListener("abort", release);
    await child.stdin.close();
    if (signal.aborted) return;
  }
  const reason = lastLines(readText(log) ?? "", 1) || `${commands[0]?.[0]} has ended`;
  throw new BossError(`Cannot keep the machine awake: ${reason}`, {
    hint: "Turn off sleep in the system's settings, or set `keep_awake: false`",
  });
}
