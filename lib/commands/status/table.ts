// The table of `boss status`.

import { LOCAL } from "../../config/settings.ts";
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

/** Prints a row for each worker. Of a long queue it shows only the start. */
export function printStatusTable(views: WorkerView[]): Promise<void> {
  const hidden = Math.max(0, views.filter(({ status }) => status === "queued").length - MAX_QUEUED);
  const rows = byUrgency(views).slice(0, views.length - hidden).map(rowOf);
  const more = hidden > 0 ? [[`(${hidden} more)`, coloured("queued"), "", "", "", "", "", "", ""]] : [];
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
