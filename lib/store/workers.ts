// The queries of the table of workers.

import { LOCAL } from "../config/settings.ts";
import type { Database, SqlValue } from "./database.ts";
import { Table } from "./table.ts";
import { OUT_OF_QUEUE, type Stage, type Status, type Supervision, UNDER_WAY, type Worker } from "./worker.ts";
import { WORKER_FIELDS } from "./worker_codec.ts";

/** Which workers a query is for. What is unset does not narrow it. */
export interface WorkerFilter {
  ids?: readonly number[];
  repo?: string;
  batchId?: number;
  stages?: readonly Stage[];
  status?: string;
  supervision?: readonly Supervision[];
}

/** What may be changed of a worker outside lifecycle.ts. */
export type WorkerChanges = Partial<Omit<Worker, "stage">> & { stage?: never };

const FOLLOWED = "stage IN ('live', 'parked') AND outlook != 'settled'";
const AWAITS_JOB = `host IS NOT NULL AND outlook = 'needs-place'
  AND EXISTS (SELECT 1 FROM messages WHERE worker_id = workers.id AND state = 'pending' AND kind != 'report')`;
const WORKING = `(stage = 'starting' OR ${FOLLOWED} AND (status = 'active' OR ${AWAITS_JOB}))`;
const CLEANED_BUT_FOLLOWED = "followed_since IS NOT NULL AND stage = 'cleaned'";
/** Those whose pull request is followed after it was done, and that need nothing now. */
const AWAITING_MERGE =
  "followed_since IS NOT NULL AND stage IN ('live', 'parked', 'cleaned') AND outlook = 'settled' AND NOT is_held";
const AMONG_CLEANED = { all: "true", unsettled: "outlook != 'settled'", undone: "status != 'done-ish'" };
const ITS_PR_CACHE = "FROM sightings WHERE sightings.id = workers.id";

export class Workers extends Table<Worker, WorkerChanges> {
  constructor(database: Database) {
    super(database, "workers", WORKER_FIELDS);
  }

  /** Like `update`, with the stage. It is for lifecycle.ts alone. */
  setStage(id: number, stage: Stage, changes: WorkerChanges): void {
    this.write(id, { stage, ...changes });
  }

  /** Deletes a worker if nothing of it exists. It is for lifecycle.ts alone. */
  deleteIfUnstarted(id: number): void {
    this.deleteWhere("id = ? AND stage IN ('queued', 'failed')", id);
  }

  /** Oldest first. */
  list(filter: WorkerFilter, limit = -1): Worker[] {
    const [clause, ...values] = toSql(filter);
    return this.where(`${clause} ORDER BY id LIMIT ?`, ...values, limit);
  }

  /** Like {@link list}, with only some fields. */
  listFields<Field extends keyof Worker>(fields: readonly Field[], filter: WorkerFilter): Pick<Worker, Field>[] {
    const [clause, ...values] = toSql(filter);
    return this.pick(fields, `${clause} ORDER BY id`, ...values);
  }

  count(filter: WorkerFilter): number {
    return this.countWhere(...toSql(filter));
  }

  /** The length of each queue of a repository, or of all, by its batch's id. Counting a long one is slow. */
  queueLengths(repo?: string): Map<number, number> {
    const sql = `SELECT id, repo, (SELECT count(*) FROM workers WHERE batch_id = batches.id AND stage = 'queued')
      FROM batches`;
    const rows = this.database.cachedLists(sql) as [id: number, repo: string, length: number][];
    return new Map(rows.flatMap(([id, its, length]) => length > 0 && (repo ?? its) === its ? [[id, length]] : []));
  }

  /** The worker with this uid, unless it is cleaned. */
  withUid(uid: string): Worker | undefined {
    return this.where("uid = ? AND stage != 'cleaned'", uid)[0];
  }

  /** The worker with this name, or else the last that had it. */
  named(name: string): Worker | undefined {
    return this.where("name = ? AND stage != 'cleaned'", name)[0] ??
      this.where("name = ? ORDER BY id DESC LIMIT 1", name)[0];
  }

  /** For each task of a repository, by its key: its worker, or else the cleaned one that did it. */
  byTask(repo: string, { withDone }: { withDone: boolean }): Map<string, Worker> {
    const clause =
      `repo = ? AND (stage != 'cleaned' OR (status = 'done-ish' OR followed_since IS NOT NULL) AND task IS NOT NULL AND ?)
      ORDER BY stage != 'cleaned', id`;
    return new Map(this.where(clause, repo, Number(withDone)).map((worker) => [worker.key, worker]));
  }

  /** How many of a host's agents are starting, in a turn, or have a Slurm job on its way. */
  countWorking(host?: string): number {
    return this.countWhere(`${WORKING} AND host IS ?`, host ?? null);
  }

  /** Like {@link countWorking}, with those that wait for a slot, for each host by name. */
  countWantingSlot(): Record<string, number> {
    const sql = `SELECT coalesce(host, ?), count(*) FROM workers
      WHERE ${WORKING} OR ${FOLLOWED} AND outlook = 'needs-place' GROUP BY 1`;
    return Object.fromEntries(this.database.lists(sql, LOCAL));
  }

  /** How many followed workers have a pull request, or a task that will open one. */
  countOpenPullRequests(): number {
    const hasOne = `EXISTS (SELECT 1 ${ITS_PR_CACHE} AND pr IS NOT NULL)`;
    return this.countWhere(`(stage = 'starting' OR ${FOLLOWED}) AND (task IS NOT NULL OR ${hasOne})`);
  }

  /** The live workers whose agents are at their prompts, and that the user does not hold. Longest idle first. */
  idle(): Worker[] {
    return this.where("stage = 'live' AND idle_since IS NOT NULL AND NOT is_held ORDER BY idle_since");
  }

  countIdle(): number {
    return this.countWhere("stage = 'live' AND idle_since IS NOT NULL");
  }

  /** Those that the rules are applied to. */
  toReconcile(): Pick<Worker, "id" | "stage" | "status" | "supervision">[] {
    const clause = "stage = 'live' OR stage IN ('parked', 'killed') AND outlook != 'settled'";
    const fields = ["id", "stage", "status", "supervision"] as const;
    return [...this.pick(fields, clause), ...this.pick(fields, `${CLEANED_BUT_FOLLOWED} AND outlook != 'settled'`)];
  }

  /** All that are followed, and of the rest whose pull request may still change, those polled longest ago. */
  toPoll(repo: string | undefined, maxSettled: number, { withDone }: { withDone: boolean }): Worker[] {
    const [clause, ...values] = toSql({ repo, stages: UNDER_WAY });
    const open = `${clause} AND NOT EXISTS (SELECT 1 ${ITS_PR_CACHE} AND pr ->> 'state' = 'merged')`;
    const stalest = `ORDER BY (SELECT at ${ITS_PR_CACHE}) LIMIT ?`;
    return [
      ...this.where(`${clause} AND outlook != 'settled'`, ...values),
      ...this.cleanedButFollowed(repo, "unsettled"),
      ...this.where(
        `${open} AND outlook = 'settled' AND (? OR NOT (${AWAITING_MERGE})) ${stalest}`,
        ...values,
        Number(withDone),
        maxSettled,
      ),
    ];
  }

  /** Those that wait only for their pull request to be merged, oldest first. */
  awaitingMerge(): Worker[] {
    return this.where(AWAITING_MERGE).sort((a, b) => a.id - b.id);
  }

  /** The ids of the batches that {@link awaitingMerge} has workers of. */
  batchesAwaitingMerge(): number[] {
    return this.database.lists(`SELECT DISTINCT batch_id FROM workers WHERE ${AWAITING_MERGE}`).map(([id]) =>
      Number(id)
    );
  }

  /** Whether any pull request is followed after it was done. */
  isAnyFollowed(): boolean {
    const sql = `SELECT 1 FROM workers WHERE ${AWAITING_MERGE} OR ${CLEANED_BUT_FOLLOWED} LIMIT 1`;
    return this.database.lists(sql).length > 0;
  }

  /** Those of a repository, or of all, that `--clean` has removed and whose pull requests are still followed. */
  cleanedButFollowed(repo: string | undefined, which: keyof typeof AMONG_CLEANED = "all"): Worker[] {
    return this.where(`${CLEANED_BUT_FOLLOWED} AND repo = coalesce(?, repo) AND ${AMONG_CLEANED[which]}`, repo ?? null);
  }

  /** The worker that has a cleaned one's name or task now. */
  successorOf({ name, repo, key }: Worker): Worker | undefined {
    return this.where("stage != 'cleaned' AND (name = ? OR repo = ? AND key = ?)", name, repo, key)[0];
  }

  /** Whether any has finished a turn since its last poll, and so holds a slot until the next. */
  isAnyAwaitingPoll(): boolean {
    const polledAt = `coalesce((SELECT iif(error IS NULL, at, idle_since) ${ITS_PR_CACHE}), 0)`;
    return this.countWhere(`${FOLLOWED} AND status = 'active' AND idle_since > ${polledAt}`) > 0;
  }

  /** Those that are done, in batches that have `--clean`. */
  doneWithAutoClean(): Worker[] {
    const [clause, ...values] = toSql({ stages: UNDER_WAY, status: "done-ish", supervision: ["settled"] });
    return this.where(`${clause} AND NOT is_held AND batch_id IN (SELECT id FROM batches WHERE cleans_up)`, ...values);
  }

  /** The ids of those that are being started, followed or cleaned, await a message, or are queued in some batches. */
  busyIds(batchIds: number[]): number[] {
    const sql = `SELECT id FROM workers WHERE outlook IN ('busy', 'needs-place') AND stage NOT IN ('queued', 'cleaned')
      OR stage IN ('starting', 'cleaning') OR stage = 'queued' AND batch_id IN (SELECT value FROM json_each(?))
      UNION SELECT worker_id FROM messages WHERE state = 'pending' AND obstacle IS NULL`;
    return this.database.lists(sql, JSON.stringify(batchIds)).map(([id]) => Number(id));
  }

  /** How many workers of a repository, or of all, have each status, with those that `--clean` has removed beside them. */
  countByStatus(repo: string | undefined): [Status, number][] {
    // The index alone can tell whether a batch has a worker left.
    const hasWorker = "EXISTS (SELECT 1 FROM workers w WHERE w.batch_id = batches.id AND w.stage != 'cleaned')";
    const inRepo = "repo = coalesce(?1, repo)";
    const sql = `SELECT status, count(*) FROM workers
        WHERE stage IN (SELECT value FROM json_each(?2)) AND ${inRepo} GROUP BY status
      UNION ALL SELECT 'done-ish', count(*) FROM workers WHERE stage = 'cleaned' AND status = 'done-ish'
        AND batch_id IN (SELECT id FROM batches WHERE ${inRepo} AND ${hasWorker})`;
    const rows = this.database.lists(sql, repo ?? null, JSON.stringify(OUT_OF_QUEUE));
    const decode = (status: unknown): Status => this.database.decode(WORKER_FIELDS.status, status, "workers", "status");
    const queued = this.queueLengths(repo).values().reduce((sum, length) => sum + length, 0);
    return [...rows.map(([status, count]): [Status, number] => [decode(status), Number(count)]), ["queued", queued]];
  }
}

function toSql({ ids, repo, batchId, stages, status, supervision }: WorkerFilter): [string, ...SqlValue[]] {
  const among = (column: string, values: readonly unknown[]): [string, ...SqlValue[]] => [
    `${column} IN (${values.map(() => "?")})`,
    ...values as SqlValue[],
  ];
  const conditions = [
    ids && ["id IN (SELECT value FROM json_each(?))", JSON.stringify(ids)],
    repo !== undefined && among("repo", [repo]),
    batchId !== undefined && among("batch_id", [batchId]),
    stages && among("stage", stages),
    status !== undefined && among("status", [status]),
    supervision && among("outlook", supervision.map(WORKER_FIELDS.supervision.write)),
  ].filter((condition) => Array.isArray(condition));
  return [conditions.map(([sql]) => sql).join(" AND ") || "true", ...conditions.flatMap(([, ...values]) => values)];
}
