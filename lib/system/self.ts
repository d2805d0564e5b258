import type { Env } from "../base/env.ts";
import { readText, writeAtomically } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { digest, shellQuote } from "../base/text.ts";

export interface Runtime {
  standalone: boolean;
  execPath: string;
  mainModule: string;
}

/** The command that starts this same boss again, from any directory and whatever project files lie there. */
export function selfCommand(
  { standalone, execPath, mainModule }: Runtime = {
    standalone: Deno.build.standalone,
    execPath: Deno.execPath(),
    mainModule: Deno.mainModule,
  },
): string[] {
  return standalone ? [execPath] : [execPath, "run", "--allow-all", "--quiet", "--no-config", "--no-lock", mainModule];
}

/** Gives `env` a PATH on which `boss` is this boss, by way of a script kept under `home`. */
export function withBossOnPath(env: Env, home: string): Env {
  const script = `#!/bin/sh\nexec ${selfCommand().map(shellQuote).join(" ")} "$@"\n`;
  const directory = join(home, "bin", digest(script));
  if (readText(join(directory, "boss")) !== script) writeAtomically(join(directory, "boss"), script, 0o700);
  const rest = (env.PATH ?? "/usr/bin:/bin").split(":").filter((entry) => !entry.startsWith(join(home, "bin/")));
  return { ...env, PATH: [directory, ...rest].join(":"), BOSS_HOME: home };
}
