// Keeps a GitHub client for each repository and token.

import type { Env } from "../base/env.ts";
import { digest } from "../base/text.ts";
import { connect, type GitHub } from "../github/client.ts";
import { contextsOf } from "../sessions/context.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";

type Access = Pick<Batch, "github" | "env">;

/** One client for each repository and login, kept because it remembers ETags and rate limits. */
export class Clients {
  readonly #clients = new Map<string, Promise<GitHub>>();

  /** For a batch that has a GitHub. */
  of(access: Access): Promise<GitHub> {
    const key = accessKey(access);
    if (!this.#clients.has(key)) {
      const client = connect(access.github!, access.env);
      client.catch(() => this.forget(access));
      this.#clients.set(key, client);
    }
    return this.#clients.get(key)!;
  }

  /** Has the token looked for afresh, as after `gh auth login`. */
  forget(access: Access): void {
    this.#clients.delete(accessKey(access));
  }
}

/** Equal for two batches that reach the same repository in the same way. */
export function accessKey({ github, env }: Access): string {
  const variables = Object.entries(env).filter(([name]) => /^(GH|GITHUB)_.*(TOKEN|_URL|_DIR)$/.test(name));
  return digest(JSON.stringify([github, variables.sort()]));
}

/** Returns the caller's GitHub tokens to the batches whose own GitHub has just refused. Returns whether any changed. */
export function adoptTokens(store: Store, workers: Worker[], env: Env): boolean {
  const isToken = ([name]: [string, string]): boolean => /^(GH|GITHUB)_(ENTERPRISE_)?TOKEN$/.test(name);
  const refused = workers.filter(({ id }) => {
    const { error = "", pr } = store.prCaches.get(id) ?? {};
    return /\b401\b/.test(error) || pr?.checksRefusal;
  });
  const batches = new Set(contextsOf(store, refused).map(({ batch }) => batch));
  for (const { id, env: old } of batches) {
    const variables = [
      ...Object.entries(old).filter((entry) => !isToken(entry)),
      ...Object.entries(env).filter(isToken),
    ];
    store.batches.update(id, { env: Object.fromEntries(variables) });
  }
  return batches.size > 0;
}
