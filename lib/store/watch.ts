import type { Env } from "../base/env.ts";
import type { ProcessIdentity } from "../system/processes.ts";
import type { Address, PostTo } from "./message.ts";
import type { Columns } from "./table.ts";

/** What is wanted of a watch. Only an active one may have a waiter running. */
export type WatchStage = "active" | "paused" | "completed" | "failed" | "removed";

/** What `watch add` was asked for. It never changes. */
export interface WatchTerms {
  /** The waiter's arguments; for `--shell`, those that start the shell. */
  argv: string[];
  shellCommand?: string;
  cwd: string;
  prefix?: string;
  postTo?: PostTo;
  isForever: boolean;
  /** For both, 0 is none. */
  timeoutSeconds: number;
  lifetimeSeconds: number;
  retryCodes: number[];
  retryDelaySeconds: number;
  reportsFailure: boolean;
}

/** One run of a waiter, from just before it begins until its outcome is stored. */
export interface Run {
  /** Marks its processes. */
  tag: string;
  wrapper: ProcessIdentity;
}

export interface Watch {
  id: string;
  name?: string;
  terms: WatchTerms;
  address: Address;
  env: Env;
  /** The uid of the worker that added it. */
  addedBy?: string;
  createdAt: number;

  stage: WatchStage;
  /** When it was added or last resumed. */
  armedAt: number;
  run?: Run;
  /** The next run starts no earlier. */
  startAt?: number;
  /** When this cycle times out, and when the watch's lifetime ends. */
  deadline?: number;
  expiresAt?: number;
  /** The content of the cursor file, as of the last stored event. */
  cursor?: Uint8Array;
  /** Grows with each cycle, and wears off while the waiter waits. */
  haste: number;
  /** How many runs in a row were killed from outside soon after they began. */
  losses: number;

  lastStartedAt?: number;
  lastFinishedAt?: number;
  lastEventAt?: number;
  lastError?: string;
  lastExitCode?: number;
}

export const WATCH_COLUMNS: Columns<Watch> = {
  id: "plain",
  name: "plain",
  terms: "json",
  address: "json",
  env: "json",
  addedBy: "plain",
  createdAt: "plain",
  stage: "plain",
  armedAt: "plain",
  run: "json",
  startAt: "plain",
  deadline: "plain",
  expiresAt: "plain",
  cursor: "plain",
  haste: "plain",
  losses: "plain",
  lastStartedAt: "plain",
  lastFinishedAt: "plain",
  lastEventAt: "plain",
  lastError: "plain",
  lastExitCode: "plain",
};
