// Opens the store for a command.

import type { Env } from "../../base/env.ts";
import { EXIT } from "../../base/errors.ts";
import { neverRedact, secretsOf } from "../../base/secrets.ts";
import { openStore, openStoreIfAny } from "../../store/open.ts";
import type { Store } from "../../store/store.ts";

/** What a command is given besides its arguments. */
export interface Context {
  env: Env;
  store: Store;
}

/** Opens the store for a command. Unless it `creates` work, it makes no store where there is none. */
export function openContext({ creates = false } = {}): Context & Disposable {
  const env = Deno.env.toObject();
  const store = creates ? openStore(env) : openStoreIfAny(env);
  neverRedact(secretsOf(env).flatMap((secret) => store.namesContaining(secret)), env);
  return { env, store, [Symbol.dispose]: () => store[Symbol.dispose]() };
}

/** Ends a command with an exit code, once it has itself said what went wrong. */
export function failQuietly(): void {
  Deno.exitCode = EXIT.failure;
}
