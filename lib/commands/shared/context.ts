// Opens the store for a command.

import type { Env } from "../../base/env.ts";
import { EXIT } from "../../base/errors.ts";
import { neverRedact, neverRedactNamesFrom, secretsOf } from "../../base/secrets.ts";
import { noteSshAgent } from "../../sessions/ssh_agent.ts";
import { openStore, openStoreIfAny } from "../../store/open.ts";
import type { Store } from "../../store/store.ts";
import { PROCESS_TAG, SUPERVISOR_TAG } from "../../system/end_processes.ts";

/** What a command is given besides its arguments. */
export interface Context {
  env: Env;
  store: Store;
}

/**
 * Opens the store for a command. Unless it `creates` work, it makes no store where there is none. One that `onlyLooks`
 * deletes no record, so the search of them all for names that hold a secret can wait until such a secret is printed.
 */
export function openContext({ creates = false, onlyLooks = false } = {}): Context & Disposable {
  const env = Deno.env.toObject();
  const store = creates ? openStore(env) : openStoreIfAny(env);
  if (onlyLooks) neverRedactNamesFrom((secret) => namesContaining(secret, env));
  else neverRedact(secretsOf(env).flatMap((secret) => store.namesContaining(secret)), env);
  // A worker or a waiter may have an old one.
  if ((env[PROCESS_TAG] ?? SUPERVISOR_TAG) === SUPERVISOR_TAG) noteSshAgent(store, env);
  return { env, store, [Symbol.dispose]: () => store[Symbol.dispose]() };
}

/** It opens the store anew, since an error is printed after the command has closed it. */
function namesContaining(secret: string, env: Env): string[] {
  try {
    using store = openStoreIfAny(env);
    return store.namesContaining(secret);
  } catch {
    // The error being printed may be the store's own. Without its names, more is hidden and never less.
    return [];
  }
}

/** Ends a command with an exit code, once it has itself said what went wrong. */
export function failQuietly(): void {
  Deno.exitCode = EXIT.failure;
}
