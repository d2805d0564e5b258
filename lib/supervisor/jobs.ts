// Runs the supervisor's jobs side by side.

import { describeError } from "../base/errors.ts";
import type { Store } from "../store/store.ts";
import { note } from "../terminal/output.ts";

/** The supervisor's work in flight. Each job has a key, so that none runs twice and one that hangs delays no other. */
export class Jobs {
  readonly #store: Store;
  readonly #signal: AbortSignal;
  readonly #running = new Set<string>();
  readonly #lastErrors = new Map<string, string>();
  #news = new AbortController();

  constructor(store: Store, signal: AbortSignal) {
    this.#store = store;
    this.#signal = signal;
  }

  /** Runs a job, unless one with its key is running. A job that returns `true` has made more work, to start at once. */
  start(key: string, about: string | undefined, job: () => Promise<boolean | void>): void {
    if (this.#running.has(key)) return;
    this.#running.add(key);
    Promise.try(job).finally(() => this.#running.delete(key)).then((hasMadeWork) => {
      this.#lastErrors.delete(key);
      if (hasMadeWork) this.wake();
    }, (error) => this.logError(key, about, error));
  }

  has(key: string): boolean {
    return this.#running.has(key);
  }

  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  /** Has the periodic tasks looked at again without delay. */
  wake(): void {
    this.#news.abort();
  }

  /** A signal that aborts at the next {@link wake}. */
  listen(): AbortSignal {
    if (this.#news.signal.aborted) this.#news = new AbortController();
    return this.#news.signal;
  }

  /** Logs a failure, but not again while it stays the same. */
  logError(key: string, about: string | undefined, error: unknown): void {
    const text = describeError(error);
    if (this.#signal.aborted || this.#lastErrors.get(key) === text) return;
    this.#lastErrors.set(key, text);
    note(`${new Date().toISOString()} ${about ?? key}: ${error instanceof TypeError ? error.stack : text}`);
    try {
      this.#store.log(about, "error", text);
    } catch {
      // The store may be what failed. The line above is in the supervisor's own log.
    }
  }
}
