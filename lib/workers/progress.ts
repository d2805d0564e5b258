import type { Store } from "../store/store.ts";
import type { Status, Worker } from "../store/worker.ts";
import { awaitingCleanUp } from "./control/clean.ts";

/** Every status, with what most needs a person first. */
export const BY_URGENCY: readonly Status[] = ["waiting-human", "blocked", "active", "idle", "done-ish", "queued"];

const WORDS: readonly [Status, one: string, many?: string][] = [
  ["done-ish", "done"],
  ["active", "working"],
  ["idle", "idle"],
  ["waiting-human", "needs you", "need you"],
  ["blocked", "blocked"],
  ["queued", "queued"],
];

/** `37 done, 8 working, 2 need you, 153 queued`. */
export function describeProgress(statuses: readonly Status[]): string {
  const counts = Map.groupBy(statuses, (status) => status);
  return WORDS.flatMap(([status, one, many = one]) => {
    const count = counts.get(status)?.length;
    return count ? `${count} ${count === 1 ? one : many}` : [];
  }).join(", ");
}

/** The status of every worker of a repository, or of all, and of those that `--clean` has torn down beside them. */
export function statusesOf(store: Store, repo: string | undefined): Status[] {
  const isOfLivingBatch = "batch_id IN (SELECT batch_id FROM workers WHERE stage != 'cleaned')";
  const clause = `repo = coalesce(?, repo) AND (stage != 'cleaned' OR status = 'done-ish' AND ${isOfLivingBatch})`;
  return store.database.query(`SELECT status FROM workers WHERE ${clause}`, repo ?? null).map((row) =>
    row.status as Status
  );
}

/** Whether boss has more to do for any of these workers. Tasks in a queue that only a person can unpause do not count. */
export function hasMoreToDo(store: Store, workers: readonly Pick<Worker, "id">[]): boolean {
  const ids = new Set(workers.map(({ id }) => id));
  const busy = `SELECT id FROM workers WHERE outlook IN ('busy', 'needs-place') AND stage NOT IN ('queued', 'cleaned')
    OR stage IN ('starting', 'cleaning') OR stage = 'queued' AND NOT ?
    UNION SELECT worker_id FROM messages WHERE state = 'pending' AND obstacle IS NULL`;
  const rows = store.database.query(busy, store.notes.get("pause") ? 1 : 0);
  return [...rows, ...awaitingCleanUp(store)].some(({ id }) => ids.has(Number(id)));
}
