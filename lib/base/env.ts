// Environment variables, and the directories that they name.

import { BossError } from "./errors.ts";
import { join, resolve } from "./paths.ts";

/** Environment variables. The supervisor serves many callers, so code takes one of these and never reads `Deno.env`. */
export type Env = Readonly<Record<string, string>>;

/** The user's home directory. */
export function userHome(env: Env): string {
  if (!env.HOME) throw new BossError("Cannot find your home directory: HOME is not set");
  return env.HOME;
}

/** The directory that holds the store. */
export function bossHome(env: Env): string {
  return resolve(env.BOSS_HOME || join(env.XDG_STATE_HOME || join(userHome(env), ".local", "state"), "boss"));
}

/** The directory that holds each program's configuration. */
export function configHome(env: Env): string {
  return env.XDG_CONFIG_HOME || join(userHome(env), ".config");
}

/** An environment with a profile's variables over it. A leading `~` in one of those is the home directory. */
export function withVariables(env: Env, variables: Env | undefined): Env {
  if (!variables) return env;
  return {
    ...env,
    ...Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, expandHome(value, env)])),
  };
}

/** Replaces a leading `~` with the home directory. */
export function expandHome(path: string, env: Env): string {
  return path === "~" || path.startsWith("~/") ? join(userHome(env), path.slice(1)) : path;
}
