// The table of watches.

import type { Env } from "../base/env.ts";
import type { ProcessIdentity } from "../system/processes.ts";
import { ADDRESS, type Address, POST_TO, type PostTo } from "./address.ts";
import { boolean, bytes, type Fields, json, list, number, object, oneOf, optional, storedAs, text } from "./codec.ts";
import { ENV, PROCESS } from "./common_codecs.ts";
import type { Database } from "./database.ts";
import { Table } from "./table.ts";

/** What is wanted of a watch. Only an active one may have a waiter running. */
export type WatchStage = "active" | "paused" | "completed" | "failed" | "removed";

/** What `watch add` or `watch update` was asked for. */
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
  /** Its waiter runs on the host of the worker that added it, and `cwd` is a path there. */
  isOnHost?: boolean;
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
  burstScore: number;
  /** How many runs in a row were killed from outside soon after they began. */
  losses: number;

  lastStartedAt?: number;
  lastFinishedAt?: number;
  lastEventAt?: number;
  lastError?: string;
  lastExitCode?: number;
}

export const TERMS_FIELDS: Fields<WatchTerms> = {
  argv: list(text),
  shellCommand: optional(text),
  cwd: text,
  prefix: optional(text),
  postTo: optional(POST_TO),
  isForever: boolean,
  timeoutSeconds: number,
  lifetimeSeconds: number,
  retryCodes: list(number),
  retryDelaySeconds: number,
  reportsFailure: boolean,
  isOnHost: optional(boolean),
};

const FIELDS: Fields<Watch> = {
  id: text,
  name: optional(text),
  terms: json(object(TERMS_FIELDS)),
  address: json(ADDRESS),
  env: json(ENV),
  addedBy: optional(text),
  createdAt: number,
  stage: oneOf("active", "paused", "completed", "failed", "removed"),
  armedAt: number,
  run: optional(json(object<Run>({ tag: text, wrapper: PROCESS }))),
  startAt: optional(number),
  deadline: optional(number),
  expiresAt: optional(number),
  cursor: optional(bytes),
  burstScore: storedAs("haste", number),
  losses: number,
  lastStartedAt: optional(number),
  lastFinishedAt: optional(number),
  lastEventAt: optional(number),
  lastError: optional(text),
  lastExitCode: optional(number),
};

const UNFINISHED = "(stage = 'active' OR run IS NOT NULL)";

export class Watches extends Table<Watch> {
  constructor(database: Database) {
    super(database, "watches", FIELDS);
  }

  /** Every watch that has not been removed, oldest first. */
  list(): Watch[] {
    return this.where("stage != 'removed' ORDER BY created_at, id");
  }

  /** Those with this id, or else this name, or else this start of an id. Of one name, those that have not ended win. */
  matching(word: string): Watch[] {
    return ["id = ?", "name = ? AND stage IN ('active', 'paused')", "name = ?", "instr(id, nullif(?, '')) = 1"].values()
      .map((clause) => this.where(`stage != 'removed' AND ${clause} ORDER BY created_at`, word))
      .find((found) => found.length > 0) ?? [];
  }

  /** Those that a worker added, and those addressed to it. */
  ofWorker(uid: string): Watch[] {
    return this.where("? IN (added_by, address ->> 'binding')", uid);
  }

  /** Whether a worker has added a watch for itself that will wake it once. One that goes on for ever is no wait. */
  isAwaitedBy(uid: string): boolean {
    const isForItself = "added_by = ? AND address ->> 'binding' = added_by";
    return this.countWhere(`stage = 'active' AND ${isForItself} AND NOT terms ->> 'isForever'`, uid) > 0;
  }

  hasActive(): boolean {
    return this.countWhere("stage = 'active'") > 0;
  }

  /** Whether any is active, or has a waiter that is still to be ended. */
  hasUnfinished(): boolean {
    return this.countWhere(UNFINISHED) > 0;
  }

  /** Those whose waiter is running: on this machine, or else on a worker's host. */
  running({ isOnHost = false } = {}): Pick<Watch, "id" | "run">[] {
    return this.pick(["id", "run"], "run IS NOT NULL AND coalesce(terms ->> 'isOnHost', 0) = ?", Number(isOnHost));
  }

  /** The unfinished watches, less those whose waiter may just go on until after a time. */
  dueBy(time: number): Pick<Watch, "id" | "stage" | "run" | "startAt" | "deadline" | "expiresAt">[] {
    const clause = `${UNFINISHED} AND (run IS NULL OR stage != 'active' OR deadline <= ?1 OR expires_at <= ?1)`;
    return this.pick(["id", "stage", "run", "startAt", "deadline", "expiresAt"], clause, time);
  }

  /** Deletes those that are removed, or ended before a time. One stays while a follow-up of it has not arrived. */
  prune(before: number): void {
    this.deleteWhere(
      `run IS NULL
      AND (stage = 'removed' OR stage IN ('completed', 'failed') AND coalesce(last_finished_at, armed_at) < ?)
      AND NOT EXISTS (SELECT 1 FROM messages WHERE watch_id = watches.id AND state IN ('pending', 'failed'))`,
      before,
    );
  }
}
