// Takes a step of a start through GitHub's outages and rate limits.

import { sleep } from "../../base/async.ts";
import { GitHubError } from "../../github/errors.ts";
import type { WorkerContext } from "../../sessions/context.ts";

const MAX_TRIES = 4;
const WAIT_MS = { least: 1000, most: 60_000 };

export interface RetryOptions {
  signal: AbortSignal;
  /** Whether to go on however long it takes, as the supervisor can. A person at a terminal gets a minute or so. */
  retriesForever: boolean;
}

/** Tries `step` until GitHub answers it. Meanwhile the worker's reason is that it is waiting to do `what`. */
export async function withRetries<T>(
  { store, worker }: WorkerContext,
  what: string,
  { signal, retriesForever }: RetryOptions,
  step: () => Promise<T>,
): Promise<T> {
  for (let tries = 1;; tries++) {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof GitHubError && error.isTemporary)) throw error;
      const wait = error.retryAt
        ? error.retryAt - Date.now()
        : Math.min(WAIT_MS.least * 2 ** (tries - 1), WAIT_MS.most);
      if (!retriesForever && (tries >= MAX_TRIES || wait > WAIT_MS.most)) throw error;
      store.workers.update(worker.id, { reason: `waiting to ${what}: ${error.message}` });
      await sleep(Math.max(wait, WAIT_MS.least), signal);
    }
  }
}
