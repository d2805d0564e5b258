// The table of `boss status`.

import { LOCAL } from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";
import { OUT_OF_QUEUE, type Worker } from "../../store/worker.ts";
import type { Style } from "../../terminal/style.ts";
import { type Cell, printTable } from "../../terminal/table.ts";
import { BY_URGENCY } from "../../workers/progress.ts";
import type { WorkerView } from "../../workers/view.ts";

const MAX_QUEUED = 20;

/** The colour of each status, state of the checks, and verdict. */
export const STYLES: Readonly<Record<string, Style>> = {
  "waiting-human": "red",
  "blocked": "magenta",
  "active": "cyan",
  "done-ish": "green",
  "queued": "dim",
  "passing": "green",
  "failing": "red",
  "pending": "yellow",
  "approved": "green",
  "changes-requested": "red",
};

/** What needs a person first. */
function byUrgency(views: WorkerView[]): WorkerView[] {
  return views.toSorted((a, b) => BY_URGENCY.indexOf(a.status) - BY_URGENCY.indexOf(b.status));
}

/** The workers that the table has a use for, and how many more are queued. Reading a long queue would be slow. */
export function workersForTable(store: Store, repo: string | undefined): { workers: Worker[]; unread: number } {
  const queues = [...store.workers.queueLengths(repo)];
  const heads = queues.flatMap(([batchId]) => store.workers.list({ batchId, stages: ["queued"] }, MAX_QUEUED));
  return {
    workers: [...store.workers.list({ stages: OUT_OF_QUEUE, repo }), ...heads].sort((a, b) => a.id - b.id),
    unread: queues.reduce((sum, [, length]) => sum + length, 0) - heads.length,
  };
}

/** Prints a row for each worker. Of a long queue, which has `unread` tasks besides these, it shows only the start. */
export function printStatusTable(views: WorkerView[], unread = 0): Promise<void> {
  const hidden = Math.max(0, views.filter(({ status }) => status === "queued").length - MAX_QUEUED);
  const rows = byUrgency(views).slice(0, views.length - hidden).map(rowOf);
  const more = hidden + unread > 0
    ? [[`(${hidden + unread} more)`, coloured("queued"), "", "", "", "", "", "", ""]]
    : [];
  const table: Cell[][] = [...rows, ...more];
  const titles = ["NAME", "STATUS", "HOST", "AGENT", "PR", "CHECKS", "REVIEW", "CONFLICT", "WHY"];
  if (views.some(({ host }) => host && host !== LOCAL)) return printTable(titles, table);
  const column = titles.indexOf("HOST");
  return printTable(titles.toSpliced(column, 1), table.map((row) => row.toSpliced(column, 1)));
}

function rowOf({ name, status, reason, host, agent_state, pr, stale }: WorkerView): Cell[] {
  const number = pr ? `#${pr.number}${pr.state === "open" ? "" : ` ${pr.state}`}` : "-";
  return [
    name,
    coloured(status),
    host ?? "-",
    status === "queued" ? "-" : agent_state,
    { text: stale ? `${number} (stale)` : number, link: pr?.url },
    coloured(pr?.checks ?? "-"),
    coloured(pr?.review ?? "-"),
    pr?.conflict ? { text: "yes", style: "red" } : pr ? "no" : "-",
    status === "queued" ? "" : reason,
  ];
}

function coloured(text: string): Cell {
  return { text, style: STYLES[text] };
}
