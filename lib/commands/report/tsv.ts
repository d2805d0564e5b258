// The report's tasks as a table for a spreadsheet.

import { squash } from "../../base/text.ts";
import type { TaskRecord } from "../../workers/report.ts";

const COLUMNS = [
  ...["name", "status", "reason", "pr", "pr_state", "rounds", "input_tokens", "cached_tokens", "output_tokens"],
  ...["cost_usd", "agent", "agent_version", "model", "base_commit", "transcript", "repo"],
  ...["created_at", "started_at", "ended_at"],
];

/** What a spreadsheet would take for a formula, a quoted cell, an error, a truth value, a number or a date. */
const NOT_TEXT = [
  /^[=+\-@"'#＝＋－＠]/,
  /^(true|false)$/i,
  /^[\d\s.,:/%()$-]+(e\d+|[ap]m)?$/i,
  // As it does the genes SEPT2 and MARCH1.
  /^[\d -]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(t|ch|il|e|y|ust|uary|ruary|ober|t?ember)?[\d -]*$/i,
];

export function toTsv(tasks: TaskRecord[]): string {
  const rows = tasks.map(({ pr, usage, ...rest }) => {
    const fields: Record<string, string | number | null | undefined> = {
      ...rest,
      ...usage,
      pr: pr?.url,
      pr_state: pr?.state,
    };
    return COLUMNS.map((column) => cellOf(fields[column]));
  });
  return [COLUMNS, ...rows].map((row) => row.join("\t")).join("\n");
}

function cellOf(value: string | number | null | undefined): string {
  if (typeof value !== "string") return String(value ?? "");
  // Some importers split at commas and semicolons as well, which would start a new cell there.
  const text = squash(value).replace(/([,;])(?=["']?[=+\-@])/g, "$1 ");
  return NOT_TEXT.some((pattern) => pattern.test(text)) ? `'${text}` : text;
}
