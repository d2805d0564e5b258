import { poll } from "../../base/async.ts";
import { BossError, EXIT } from "../../base/errors.ts";
import { squash } from "../../base/text.ts";
import type { Worker } from "../../store/worker.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { showProgress } from "../../terminal/progress.ts";
import { BY_URGENCY, describeProgress, hasMoreToDo } from "../../workers/progress.ts";
import { describeQueue } from "../../workers/queue.ts";
import { viewsOf } from "../../workers/survey.ts";
import type { Context } from "./context.ts";

const MOST_LISTED = 30;
const SUPERVISOR_CHECK_MS = 5000;

export interface AwaitFlags {
  /** In seconds; 0 is none. */
  timeout: number;
  json?: boolean;
  /** Whether to tell each decision as it is made. */
  isVerbose?: boolean;
}

/** Blocks until boss has nothing more to do for any of some workers, and prints how they stand. */
export async function awaitWorkers({ store, env }: Context, workers: Worker[], flags: AwaitFlags): Promise<void> {
  const [ids, names] = [JSON.stringify(workers.map(({ id }) => id)), new Set(workers.map(({ name }) => name))];
  const chosen = "id IN (SELECT value FROM json_each(?))";
  const summary = (): string =>
    describeProgress(
      store.database.query(`SELECT status FROM workers WHERE ${chosen}`, ids).map((row) =>
        row.status as Worker["status"]
      ),
    );
  let [latest, checkedAt, told] = [summary(), 0, store.database.number("SELECT max(id) FROM events")];
  using progress = showProgress(() => latest);

  const isOver = await poll(async () => {
    const isOver = !hasMoreToDo(store, workers);
    latest = summary();
    for (
      const { id, name = "", text } of flags.isVerbose ? store.events.where("id > ? AND kind = 'decided'", told) : []
    ) {
      told = id;
      progress.clear();
      if (names.has(name)) note(`${name} is ${squash(text, 300)}`);
    }
    // This would otherwise wait for ever on a supervisor that has died.
    if (!isOver && Math.abs(Date.now() - checkedAt) > SUPERVISOR_CHECK_MS) {
      checkedAt = Date.now();
      await ensureSupervisor(store, env);
    }
    return isOver;
  }, { timeoutMs: flags.timeout * 1000 || Infinity, intervalMs: Math.min(250 + workers.length, 1000) });
  progress[Symbol.dispose]();
  if (!isOver) throw new BossError(`Timed out after ${flags.timeout} s: ${latest}`, { exitCode: EXIT.timeout });

  const views = await viewsOf(store, store.workers.where(chosen, ids));
  if (flags.json) return printJson(views);
  const lines = views.sort((a, b) => BY_URGENCY.indexOf(a.status) - BY_URGENCY.indexOf(b.status))
    .map(({ name, status, reason, pr }) => `- ${name} is ${status}: ${squash(reason, 300)}${pr ? ` ${pr.url}` : ""}`);
  const rest = lines.length > MOST_LISTED ? [`- and ${lines.length - MOST_LISTED} more: see \`boss status\``] : [];
  const queue = views.some(({ status }) => status === "queued") ? [`The queue is ${describeQueue(store)}`] : [];
  print(
    [
      `Boss has nothing more to do: ${latest || "there are no workers"}`,
      ...queue,
      ...lines.slice(0, MOST_LISTED),
      ...rest,
    ].join("\n"),
  );
}
