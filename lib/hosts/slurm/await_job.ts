// Waits for a Slurm job, for a person at a terminal.

import { type PollOptions, sleep } from "../../base/async.ts";
import { AwaitingJob } from "../host.ts";

const RETRY_MS = 1000;

/** Tries `work` until it has a job. When time is up it throws the last {@link AwaitingJob}. */
export async function whenJobRuns<T>(
  work: () => Promise<T>,
  { timeoutMs = Infinity, signal }: PollOptions,
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  while (true) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof AwaitingJob) || performance.now() > deadline || signal?.aborted) throw error;
    }
    await sleep(RETRY_MS, signal);
  }
}
