// Finds programs on the PATH.

import { type Env, expandHome } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { resolve } from "../base/paths.ts";

const FIXES: Readonly<Record<string, string>> = {
  git: "install it with `apt install git` or `brew install git`",
  tmux: "install it with `apt install tmux` or `brew install tmux`",
};

/** Where a shell in `cwd` would find a program. */
export function findProgram(name: string, env: Env, cwd = "/"): string | undefined {
  const directories = name.includes("/") ? [""] : (env.PATH ?? "/usr/bin:/bin").split(":");
  return directories.values().map((directory) => resolve(cwd, directory, expandHome(name, env))).find(isExecutable);
}

/** Like {@link findProgram}, but a missing program throws one line with the fix. */
export function requireProgram(name: string, env: Env, cwd = "/", hint = installHint(name)): string {
  const path = findProgram(name, env, cwd);
  if (path) return path;
  throw new BossError(`Cannot find ${name}: ${hint}`);
}

/** What to do about a program that is missing. */
export function installHint(name: string): string {
  return Object.hasOwn(FIXES, name) ? FIXES[name]! : "install it, or add it to PATH";
}

function isExecutable(path: string): boolean {
  try {
    const { isFile, mode } = Deno.statSync(path);
    return isFile && ((mode ?? 0) & 0o111) !== 0;
  } catch {
    // A shell also passes over a directory that it cannot read.
    return false;
  }
}
