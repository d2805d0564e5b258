// The interface of the things that the supervisor does on every pass.

import type { Store } from "../store/store.ts";
import type { Clients } from "../workers/clients.ts";
import type { Jobs } from "./jobs.ts";

/** While nothing happens and no task has asked for an earlier time, the passes are this far apart. */
export const MAX_PAUSE_MS = 5000;

/** One of the things that the supervisor keeps moving. */
export interface PeriodicTask {
  /** Starts what is due as jobs, and never waits. It may return the time at which more will be. */
  tick(): number | void;
  /** Whether the supervisor must stay for its sake. It goes by the store alone. */
  hasWork(): boolean;
}

/** What the periodic tasks of one run of the supervisor share. */
export interface SupervisorContext {
  store: Store;
  jobs: Jobs;
  clients: Clients;
  /** Aborts when the supervisor is to stop. */
  signal: AbortSignal;
  /** Since when it has run without a break. */
  awakeSince(): number;
  /** The workers of which GitHub has news that the rules have yet to see. */
  polledWorkers: Set<number>;
}
