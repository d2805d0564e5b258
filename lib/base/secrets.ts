// Hides tokens and passwords in text that is shown, sent or logged.

import type { Env } from "./env.ts";
import { parseJson } from "./json.ts";

const SECRET_NAME = /TOKEN|SECRET|PASSWORD|CREDENTIAL|_KEY$/i;
const SECRET_SHAPE = /\b(?:gh[pousr]_\w{20,}|github_pat_\w{20,}|xox[a-z]-[\w-]{10,}|sk-[\w-]{20,})/g;
const URL_CREDENTIALS = /(?<=\bhttps?:\/\/)[^\s/@]+(?=@)/g;
/** In JSON, the letter of an escape such as `\n` can stand where the start of a word was. */
const SECRET_HINT = new RegExp(`${SECRET_SHAPE.source.replace("\\b", "")}|://[^/@]+@`);
const JSON_STRING = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"/g;
const MIN_SECRET_LENGTH = 8;
const REDACTED = "[redacted]";

/** The names of boss's own that happen to hold a secret, as `postgres-upgrade` holds the password `postgres`. */
const ownNames = new Set<string>();
let searchNames: ((secret: string) => string[]) | undefined;
const searched = new Set<string>();
const secretsByEnv = new WeakMap<Env, string[]>();

/** The values in an environment that are to be hidden. */
export function secretsOf(env: Env): string[] {
  return secretsByEnv.getOrInsertComputed(
    env,
    () =>
      Object.keys(env).filter((name) => SECRET_NAME.test(name) && env[name]!.length >= MIN_SECRET_LENGTH).map((name) =>
        env[name]!
      ),
  );
}

/** Keeps names, branches and paths whole from now on, though they hold a secret of `env`. Hidden, they could not be used. */
export function neverRedact(names: readonly string[], env: Env): void {
  for (const secret of secretsOf(env)) for (const name of names) if (name.includes(secret)) ownNames.add(name);
}

/** Has `search` asked for the names that hold a secret, if that secret is ever met. It is for a search that is slow. */
export function neverRedactNamesFrom(search: (secret: string) => string[]): void {
  searchNames = search;
  searched.clear();
}

/**
 * Like {@link redact}, for a JSON text, string by string: in the text as a whole a secret could be spelled with escapes,
 * or seem to span two values.
 */
export function redactJson(json: string, env: Env): string {
  if (!mayHoldSecret(json, env)) return json;
  return json.replace(JSON_STRING, (literal) => {
    const text = parseJson(literal);
    if (typeof text !== "string") return redact(literal, env);
    // An agent's transcript has JSON within strings.
    const hidden = redact(/^\s*[{[]/.test(text) ? redactJson(text, env) : text, env);
    return hidden === text ? literal : JSON.stringify(hidden);
  });
}

/** False only if no string within a JSON text has anything to redact. It is far quicker than trying each. */
function mayHoldSecret(json: string, env: Env): boolean {
  // However deeply it is nested, JSON leaves a run of these characters as it is.
  return SECRET_HINT.test(json) || secretsOf(env).some((secret) => json.includes(secret.match(/[\w-]+/)?.[0] ?? ""));
}

/** Hides the secrets of `env`, well-known kinds of token, and credentials in URLs. */
export function redact(text: string, env: Env): string {
  for (const secret of secretsOf(env)) {
    text = text.replaceAll(secret, (_, at, whole) => isWithinOwnName(whole, at, secret) ? secret : REDACTED);
  }
  return text.replace(SECRET_SHAPE, REDACTED)
    .replace(URL_CREDENTIALS, REDACTED);
}

function isWithinOwnName(text: string, at: number, secret: string): boolean {
  if (!searched.has(secret)) { for (const name of searchNames?.(secret) ?? []) ownNames.add(name); }
  searched.add(secret);
  return ownNames.values().some((name) => {
    const start = text.lastIndexOf(name, at);
    return start >= 0 && start + name.length >= at + secret.length;
  });
}
