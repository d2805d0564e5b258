// How to start this same boss again.

import type { Env } from "../base/env.ts";
import { readText, writeAtomically } from "../base/files.ts";
import { basename, join } from "../base/paths.ts";
import { digest, shellQuote } from "../base/text.ts";
import { findProgram } from "./programs.ts";

export interface Runtime {
  standalone: boolean;
  execPath: string;
  mainModule: string;
}

/** How this process was started. */
export function thisRuntime(): Runtime {
  // A package manager keeps the link on the PATH through an upgrade, and removes the file that it pointed to.
  const real = Deno.execPath();
  const link = findProgram(basename(real), Deno.env.toObject());
  const execPath = link && Deno.realPathSync(link) === real ? link : real;
  return { standalone: Deno.build.standalone, execPath, mainModule: Deno.mainModule };
}

/** The command that starts this same boss again, from any directory and whatever project files lie there. */
export function selfCommand(runtime: Runtime = thisRuntime(), denoFlags: readonly string[] = []): string[] {
  const { standalone, execPath, mainModule } = runtime;
  if (standalone) return [execPath];
  return [execPath, "run", "--allow-all", "--quiet", "--no-config", "--no-lock", ...denoFlags, mainModule];
}

/** A shell script that runs a command with the arguments it is given. */
export function wrapperScript(command: readonly string[]): string {
  return `#!/bin/sh\nexec ${command.map(shellQuote).join(" ")} "$@"\n`;
}

/** Returns `env` a PATH on which `boss` is this boss, by way of a script kept under `home`. */
export function withBossOnPath(env: Env, home: string): Env {
  const script = wrapperScript(selfCommand());
  const directory = join(home, "bin", digest(script));
  if (readText(join(directory, "boss")) !== script) writeAtomically(join(directory, "boss"), script, 0o700);
  const rest = (env.PATH ?? "/usr/bin:/bin").split(":").filter((entry) => !entry.startsWith(join(home, "bin/")));
  return { ...env, PATH: [directory, ...rest].join(":"), BOSS_HOME: home };
}
