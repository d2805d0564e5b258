// Finds the tables that have a line under their header: Markdown's, and those that programs print.

import { UsageError } from "../base/errors.ts";
import { readRows, type Row, rowOf } from "./rows.ts";

/** The line under a header whose cells have bars between them. Org mode, psql and mysql write it with `+`. */
const BARRED_RULE = /^(?=.*[|+])\s*[|+]?\s*:?[-=]+:?\s*([|+]\s*:?[-=]+:?\s*)*[|+]?\s*$/;

/** The line under a header that is aligned with spaces, as pip's and sqlite's are. It has a stretch for each column. */
const ALIGNED_RULE = /^ *[-=]{2,}( +[-=]{2,})+ *$/;

const BOX_LINE = /^\s*[\u2500-\u257f]/;

/** The ruled tables of a page, each with its header first. */
export function ruledTables(text: string): Row[][] {
  const lines = text.replace(/<!--[^]*?(-->|$)/g, (comment) => comment.replace(/[^\n]/g, "")).split("\n").map(inAscii);
  const tables: Row[][] = [];
  for (let at = 1; at < lines.length; at++) {
    const cells = barredTable(lines, at) ?? alignedTable(lines, at);
    if (!cells) continue;
    tables.push(cells.map((row, index) => rowOf(at + index, row)).filter(({ text }) => text.trim() !== ""));
    at += cells.length - 1;
  }
  const found = tables.filter((rows) => rows.length > 0);
  return found[0] && isInQuotedCell(text, found[0][0]!.line) ? [] : found;
}

/** The cells of each line of the table whose header is ruled off at a line, if there is one. A rule has none. */
function barredTable(lines: string[], rule: number): string[][] | undefined {
  if (!lines[rule - 1]!.includes("|") || !BARRED_RULE.test(lines[rule]!)) return undefined;
  return linesWhile(lines, rule - 1, (line) => line.includes("|") || BARRED_RULE.test(line))
    .map((line) => BARRED_RULE.test(line) ? [] : markdownCells(line));
}

/** Like {@link barredTable}, for a table whose rule shows where each column starts. */
function alignedTable(lines: string[], rule: number): string[][] | undefined {
  if (!ALIGNED_RULE.test(lines[rule]!)) return undefined;
  // Rows just above would be lost.
  const above = lines[rule - 2] ?? "";
  if (!lines[rule - 1]!.trim() || above.trim() && !ALIGNED_RULE.test(above)) return undefined;
  const starts = Array.from(lines[rule]!.matchAll(/[-=]+/g), ({ index }, column) => column === 0 ? 0 : index);
  const table = linesWhile(lines, rule - 1, (line) => line.trim() !== "");
  if (table.some((line) => starts.some((start) => line[start - 1]?.trim()))) return undefined;
  return table.map((line) =>
    ALIGNED_RULE.test(line) ? [] : starts.map((start, column) => line.slice(start, starts[column + 1]).trim())
  );
}

function linesWhile(lines: string[], start: number, belongs: (line: string) => boolean): string[] {
  let end = start;
  while (end < lines.length && belongs(lines[end]!)) end++;
  return lines.slice(start, end);
}

/** A line of a table that is drawn as a box, as if it were drawn with bars and dashes. */
function inAscii(line: string): string {
  if (!BOX_LINE.test(line)) return line;
  return line.replace(/[│┃║┆]/g, "|").replace(/[─━═╌]/g, "-").replace(/[\u2500-\u257f]/g, "+");
}

/** Whether a line and the next are within one cell of CSV. An export of issues has whole Markdown pages in its cells. */
function isInQuotedCell(text: string, line: number): boolean {
  try {
    const row = Iterator.from(readRows(text, "")).find((row) => row.line + row.text.split("\n").length > line + 1);
    return row !== undefined && row.line <= line;
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}

function markdownCells(line: string): string[] {
  return line.trim().replace(/^\||(?<!\\)\|$/g, "").split(/(?<!\\)\|/).map((cell) =>
    cell.trim().replace(/^\*\*([^*]+)\*\*$/, "$1").replace(/^`([^`]+)`$/, "$1").replace(/<br ?\/?>/gi, "\n")
      .replace(/\\([|_*])/g, "$1")
  );
}
