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

/** Replaces a leading `~` with the home directory. */
export function expandHome(path: string, env: Env): string {
  return path === "~" || path.startsWith("~/") ? join(userHome(env), path.slice(1)) : path;
}

const SECRET_NAME = /TOKEN|SECRET|PASSWORD|CREDENTIAL|_KEY$/i;
const SECRET_SHAPE = /\b(?:gh[pousr]_\w{20,}|github_pat_\w{20,}|xox[a-z]-[\w-]{10,}|sk-[\w-]{20,})/g;
const URL_CREDENTIALS = /(?<=\bhttps?:\/\/)[^\s/@]+(?=@)/g;

/** Hides the secrets of `env`, well-known kinds of token, and credentials in URLs. */
export function redact(text: string, env: Env): string {
  for (const [name, value] of Object.entries(env)) {
    if (value.length >= 8 && SECRET_NAME.test(name)) text = text.replaceAll(value, "[redacted]");
  }
  return text.replace(SECRET_SHAPE, "[redacted]").replace(URL_CREDENTIALS, "[redacted]");
}
