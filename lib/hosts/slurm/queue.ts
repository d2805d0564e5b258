// Asks `squeue` sparingly: once for all jobs, and only as often as a shared controller can bear.

import type { Env } from "../../base/env.ts";
import { type ListedJob, listJobs } from "./commands.ts";

/** In the long run there is one request in this time. A few may come sooner after a quiet spell. */
const MEAN_GAP_MS = 30_000;
const BURST = 8;
const FRESH_MS = { least: 1000, most: 60_000 };

export interface Listing {
  /** When it was asked for. */
  at: number;
  jobs: ListedJob[];
}

export class SlurmQueue {
  #latest: Listing | undefined;
  #request: Promise<void> | undefined;
  #askedAt = 0;
  /** When the allowance of requests will be whole again. */
  #restedAt = 0;

  constructor(private readonly env: Env, private readonly list = listJobs, private readonly now = Date.now) {}

  /**
   * A listing from after something happened to a job, if there is one yet. The longer ago that was, the older the
   * listing may be. A controller that does not answer gives none, which must never be read as a job's end.
   */
  async since(time: number): Promise<Listing | undefined> {
    const now = this.now();
    const freshMs = Math.min(Math.max(this.#askedAt - time, FRESH_MS.least), FRESH_MS.most);
    const isAllowed = this.#restedAt - now <= (BURST - 1) * MEAN_GAP_MS;
    if (!this.#request && isAllowed && now - this.#askedAt >= freshMs) {
      [this.#askedAt, this.#restedAt] = [now, Math.max(now, this.#restedAt) + MEAN_GAP_MS];
      this.#request = this.list(this.env).then((jobs) => void (this.#latest = { at: now, jobs }), () => {})
        .finally(() => this.#request = undefined);
    }
    await this.#request;
    return this.#latest && this.#latest.at >= time ? this.#latest : undefined;
  }
}
