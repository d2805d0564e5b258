// Shares one fetch of the base among the tasks of a batch.

import { unlessAborted } from "../../base/async.ts";
import { type Base, fetchBase } from "../../git/base.ts";
import { withCurrentSshAgent } from "../../sessions/ssh_agent.ts";
import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";

const MAX_AGE_MS = 60_000;

/** One fetch serves all the tasks of a batch that start within a minute of it. */
export class BaseCache {
  readonly #entries = new Map<number, { at: number; base: Promise<Base> }>();

  /** Only `signal` ends a fetch, since no one task owns it. */
  constructor(private readonly store: Store, private readonly signal: AbortSignal) {}

  /** `signal` ends this caller's wait alone. */
  get(batch: Batch, signal: AbortSignal): Promise<Base> {
    for (const [id, { at }] of this.#entries) if (Date.now() - at > MAX_AGE_MS) this.#entries.delete(id);
    if (!this.#entries.has(batch.id)) {
      const env = withCurrentSshAgent(this.store, batch.env);
      const base = fetchBase(this.store.home, { ...batch, env, baseRef: batch.settings.base_ref }, this.signal);
      // The next task tries for itself.
      base.catch(() => this.#entries.delete(batch.id));
      this.set(batch, base);
    }
    return unlessAborted(this.#entries.get(batch.id)!.base, signal);
  }

  set({ id }: Batch, base: Base | Promise<Base>): void {
    this.#entries.set(id, { at: Date.now(), base: Promise.resolve(base) });
  }
}
