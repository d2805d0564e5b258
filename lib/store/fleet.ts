// The queries that look across many workers, for the fleet's rules and the report.

import type { Tokens } from "../agents/usage.ts";
import type { Database, SqlValue } from "./database.ts";
import { Table } from "./table.ts";
import type { Worker } from "./worker.ts";
import { WORKER_FIELDS } from "./worker_codec.ts";

/** What some workers have used together. */
export interface UsageTotal extends Tokens {
  usd: number;
  workers: number;
  /** How many of them have used tokens whose price is not known. */
  unpriced: number;
}

/** A worker that has something in common with others. */
export type Troubled = Pick<Worker, "id" | "name" | "repo" | "host" | "batchId" | "status" | "ruleState">;

const FOLLOWED = "stage IN ('live', 'parked') AND outlook IN ('busy', 'needs-place', 'watching')";
const TROUBLES = ["blocked", "reviewJob.brokenSince", "redBase"];
const IS_TROUBLED = `coalesce(${TROUBLES.map((path) => `memory ->> '$.${path}'`)}) IS NOT NULL`;
const IN_FAMILY = "batch_id IN (SELECT id FROM batches WHERE ?1 IN (id, parent_id))";
const HAS_ENDED = "(status IN ('done-ish', 'waiting-human') OR status = 'idle' AND outlook IN ('watching', 'settled'))";

export class FleetQueries extends Table<Worker, never> {
  constructor(database: Database) {
    super(database, "workers", WORKER_FIELDS);
  }

  /** The followed workers that are blocked, or wait for a broken reviewer or a red base branch. Oldest first. */
  troubled(): Troubled[] {
    const clause = `${FOLLOWED} AND ${IS_TROUBLED}`;
    return this.pick(["id", "name", "repo", "host", "batchId", "status", "ruleState"], clause).sort((a, b) =>
      a.id - b.id
    );
  }

  /** When the reviewer's job last worked in a repository, by GitHub's clock; 0 if it never has. */
  reviewerWorkedAt(repo: string): number {
    const sql = `SELECT max(memory ->> '$.reviewJob.endedAt') FROM workers
      WHERE stage IN ('live', 'parked', 'killed', 'cleaning', 'cleaned') AND repo = ?
      AND memory ->> '$.reviewJob.brokenSince' IS NULL`;
    return this.database.number(sql, repo);
  }

  /**
   * The last `count` tasks of a command to end after a time, newest first. Not those that an incident explains, nor
   * those that are handed over again, as many are at once when a mended base does not help them.
   */
  lastEnded(rootId: number, after: number, count: number): Pick<Worker, "name" | "status" | "reason">[] {
    const clause = `${IN_FAMILY} AND status_at > ?2 AND ${HAS_ENDED} AND NOT is_held AND stage != 'failed'
      AND NOT (status = 'waiting-human' AND coalesce(memory ->> '$.handOvers', 0) > 1)
      AND NOT (outlook != 'settled' AND ${IS_TROUBLED}) ORDER BY status_at DESC, id DESC LIMIT ?3`;
    return this.pick(["name", "status", "reason"], clause, rootId, after, count);
  }

  /** Whether any started worker of a command is being worked on. */
  isAnyBusy(rootId: number): boolean {
    const isBusy = "stage IN ('starting', 'live', 'parked') AND outlook IN ('busy', 'needs-place')";
    return this.countWhere(`${isBusy} AND ${IN_FAMILY}`, rootId) > 0;
  }

  /** What a command's workers have used: all of them, or only those that have ended. */
  usageOfCommand(rootId: number, { isEnded = false } = {}): UsageTotal {
    return this.#total(`${IN_FAMILY} AND ${isEnded ? HAS_ENDED : "true"}`, rootId);
  }

  /** What has been used by the commands that still have workers, in one repository or in all. */
  usageInProgress(repo: string | undefined): UsageTotal {
    const isInUse = "EXISTS (SELECT 1 FROM workers w WHERE w.batch_id = batches.id AND w.stage != 'cleaned')";
    return this.#total(
      `batch_id IN (SELECT id FROM batches WHERE repo = coalesce(?, repo) AND ${isInUse})`,
      repo ?? null,
    );
  }

  /** The workers that have changed since a time or have not ended, in one repository or in all. Oldest first. */
  activeSince(time: number, repo: string | undefined): Worker[] {
    const isRecent = "coalesce(status_at, idle_since, started_at, created_at) >= ?";
    const isOpen = "stage != 'cleaned' AND status != 'done-ish'";
    return this.where(`repo = coalesce(?, repo) AND (${isRecent} OR ${isOpen}) ORDER BY id`, repo ?? null, time);
  }

  /** Keeps for the report the pull requests of cleaned workers that were last polled before a time. */
  archivePullRequests(before: number): void {
    const pr = "json_object('number', pr ->> 'number', 'url', pr ->> 'url', 'state', pr ->> 'state')";
    this.database.query(
      `UPDATE workers SET archive = json_set(coalesce(archive, '{}'), '$.pr', ${pr}) FROM sightings
      WHERE sightings.id = workers.id AND stage = 'cleaned' AND pr IS NOT NULL AND at < ?`,
      before,
    );
  }

  #total(clause: string, ...values: SqlValue[]): UsageTotal {
    const sums = ["input", "cached", "output", "usd"].map((key) => `total(usage ->> '${key}')`);
    const unpriced = "total(usage ->> 'usd' IS NULL AND (usage ->> 'input') + (usage ->> 'output') > 0)";
    const sql = `SELECT ${sums}, count(*), ${unpriced} FROM workers WHERE usage IS NOT NULL AND ${clause}`;
    const [input = 0, cached = 0, output = 0, usd = 0, workers = 0, rest = 0] = this.database.cachedLists(
      sql,
      ...values,
    )[0]!
      .map(Number);
    return { input, cached, output, usd, workers, unpriced: rest };
  }
}
