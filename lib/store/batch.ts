// The table of batches.

import type { Env } from "../base/env.ts";
import type { Budget } from "../config/budget.ts";
import type { Profile, Settings } from "../config/settings.ts";
import type { Repo } from "../github/repository.ts";
import { ADDRESS, type Address } from "./address.ts";
import { type Fields, flag, json, number, object, oneOf, optional, partial, shared, text } from "./codec.ts";
import { ENV } from "./common_codecs.ts";
import type { Database } from "./database.ts";
import { PROFILE, SETTINGS_FIELDS } from "./settings_codec.ts";
import { Table } from "./table.ts";

/** One `boss review` or `boss new`: all that its workers share, kept so that any process can carry on with them. */
export interface Batch {
  id: number;
  /** The root of the user's checkout. */
  repo: string;
  /** The name of the git remote that branches start from. */
  remote?: string;
  /** Unset when boss has no GitHub to ask. */
  github?: Repo;
  /** The caller's environment, tokens included. */
  env: Env;
  /** The tmux server's socket. */
  socket: string;
  /** Fixed for good, since only the same agent can resume a conversation. */
  profile: Profile;
  /** The settings given on the command line, which outrank later edits of the files. */
  flags: Partial<Settings>;
  /** The settings as last read. */
  settings: Settings;
  /** Where reports go. */
  notify?: Address;
  isSupervised: boolean;
  wantsIssues: boolean;
  /** Whether its tasks start even if someone has a pull request for their issue. */
  again?: boolean;
  /** Whether each worker is cleaned once it is done. */
  cleansUp: boolean;
  /** The batch whose budget and pause this one shares: it has that one's fallback profile, or continues its list. */
  parentId?: number;
  budget?: Budget;
  /** Why its queue is paused until the user lifts that, and when they last did. */
  pause?: string;
  resumedAt?: number;
  /** Whether only what needs the user is reported. */
  isQuiet?: boolean;
  /** Where its summary is still to be sent. Unlike `notify`, this outlasts its last worker. */
  summaryTo?: Address;
}

/** The id of the batch that stands for a whole command. */
export function rootIdOf({ id, parentId }: Pick<Batch, "id" | "parentId">): number {
  return parentId ?? id;
}

const FIELDS: Fields<Batch> = {
  id: number,
  repo: text,
  remote: optional(text),
  github: optional(json(object<Repo>({ host: text, owner: text, name: text }))),
  env: shared(json(ENV)),
  socket: text,
  profile: shared(json(PROFILE)),
  flags: json(partial(SETTINGS_FIELDS)),
  settings: shared(json(object(SETTINGS_FIELDS))),
  notify: optional(json(ADDRESS)),
  isSupervised: flag,
  wantsIssues: flag,
  again: optional(flag),
  cleansUp: flag,
  parentId: optional(number),
  budget: optional(json(object<Budget>({ amount: number, unit: oneOf("tokens", "usd") }))),
  pause: optional(text),
  resumedAt: optional(number),
  isQuiet: optional(flag),
  summaryTo: optional(json(ADDRESS)),
};

export class Batches extends Table<Batch> {
  constructor(database: Database) {
    super(database, "batches", FIELDS);
  }

  /** Those that have a worker which is not cleaned, or whose pull request is still followed. */
  inUse(): Batch[] {
    return this.where("id IN (SELECT id FROM batches_in_use)");
  }

  /** Those that have a worker on a host, a cleaned one that may have to go back there, or a task queued that could. */
  using(host: string): Batch[] {
    const isNamed = "?1 IN (SELECT value FROM json_each(settings, '$.host'))";
    const workers = "SELECT 1 FROM workers WHERE batch_id = batches.id";
    const isNeeded = "stage = 'cleaned' AND followed_since IS NOT NULL AND outlook = 'busy'";
    return this.where(
      `EXISTS (${workers} AND (stage NOT IN ('queued', 'failed', 'cleaned') OR ${isNeeded}) AND host = ?1)
      OR ${isNamed} AND EXISTS (${workers} AND stage = 'queued')`,
      host,
    );
  }

  /** Those that have tasks queued, shortest queue first: a single task should not wait behind a genome. */
  inQueue(): Batch[] {
    const queued = "FROM workers WHERE batch_id = batches.id AND stage = 'queued'";
    const batches = this.where(`EXISTS (SELECT 1 ${queued})`);
    // Counting a long queue is slow, and only its order among others matters.
    return batches.length < 2
      ? batches
      : this.where(`EXISTS (SELECT 1 ${queued}) ORDER BY (SELECT count(*) ${queued}), id`);
  }

  /** A command's first batch, and those that share its budget. */
  family(rootId: number): Batch[] {
    return this.where("?1 IN (id, parent_id) ORDER BY id", rootId);
  }

  paused(): Batch[] {
    return this.where("pause IS NOT NULL");
  }

  awaitingSummary(): Batch[] {
    return this.where("summary_to IS NOT NULL");
  }

  /** Has a command with `--quiet-reports` send a summary when it next ends, though it has sent one. */
  awaitSummary(rootId: number): void {
    const root = this.get(rootId);
    if (root?.isQuiet) this.update(rootId, { summaryTo: root.summaryTo ?? root.notify });
  }

  /** Deletes those that have no worker. */
  prune(): void {
    this.deleteWhere(
      "id NOT IN (SELECT batch_id FROM workers) AND id NOT IN (SELECT parent_id FROM batches WHERE parent_id IS NOT NULL)",
    );
  }
}
