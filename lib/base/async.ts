// Sleeping, polling and limiting concurrency.

const MAX_TIMER_MS = 2 ** 31 - 1;

/** Resolves after `milliseconds`, or at once when `signal` aborts. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, Math.min(milliseconds, MAX_TIMER_MS));
    signal?.addEventListener("abort", wake);
  });
}

export interface PollOptions {
  timeoutMs?: number;
  intervalMs?: number;
  signal?: AbortSignal;
}

/** Calls `look` until it finds something. Returns `undefined` once time is up or `signal` aborts. */
export async function poll<T>(
  look: () => T | false | undefined | Promise<T | false | undefined>,
  { timeoutMs = Infinity, intervalMs = 50, signal }: PollOptions = {},
): Promise<T | undefined> {
  const deadline = performance.now() + timeoutMs;
  while (true) {
    const found = await look();
    if (found !== undefined && found !== false) return found;
    const left = deadline - performance.now();
    if (left <= 0 || signal?.aborted) return undefined;
    await sleep(Math.min(intervalMs, left), signal);
  }
}

/** Runs a job once fewer than its limit of others are running. */
export type Limiter = <T>(job: () => Promise<T>) => Promise<T>;

/** Makes a first-come, first-served limit on how many jobs run at once. */
export function limiter(limit: number): Limiter {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (job) => {
    if (running < limit) running++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await job();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}

/** Waits for a promise, or throws as soon as `signal` aborts. What it waits for goes on. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
