// Finds the tables in a file: delimited text, a Markdown page, or JSON.

import { decodeText } from "../base/decode.ts";
import { UsageError } from "../base/errors.ts";
import { readRows, type Row, rowOf } from "./rows.ts";

export const MAX_LIST_BYTES = 20 * 1024 * 1024;
const MAX_LIST_TASKS = 100_000;
const MAX_PROBLEMS_SHOWN = 10;

/** How far down a header may be. */
export const PREAMBLE_ROWS = 20;

/** The line under the header of a Markdown table. Org mode and psql write it with `+`. */
const RULE = /^(?=.*[|+])\s*\|?\s*:?-+:?\s*([|+]\s*:?-+:?\s*)*\|?\s*$/;

export interface Table {
  rows: Row[];
  /** Its format says that the first row is the header, and that no row is a comment. */
  isStructured: boolean;
}

/** A file as it was read, and what to call it in messages. */
export interface ListFile {
  source: string;
  bytes: Uint8Array;
}

/** The tables of a file. Only a Markdown page can have several. */
export function readTables({ source, bytes }: ListFile): [Table, ...Table[]] {
  if (bytes.length > MAX_LIST_BYTES) throw new UsageError(`${source} is larger than 20 MB`, "Split it");
  const text = decodeText(bytes);
  if (text.includes("\0")) throw new UsageError(`${source} is not a text file`, "Save it as CSV or tab-separated text");
  const [first, ...rest] = (jsonTables(text) ?? markdownTables(text)).map((rows) => ({ rows, isStructured: true }));
  if (first) return [first, ...rest];
  const rows: Row[] = [];
  for (const row of readRows(text, source)) {
    // Comments and a preamble come on top of the tasks.
    if (rows.push(row) > 10 * MAX_LIST_TASKS) throw tooManyTasks(source);
  }
  return [{ rows, isStructured: false }];
}

/** Reads each row. A `read` that refuses some makes one error of them, with their lines. */
export function readEach<R extends Pick<Row, "line">, T>(source: string, rows: R[], read: (row: R) => T): T[] {
  if (rows.length > MAX_LIST_TASKS) throw tooManyTasks(source);
  const results: T[] = [];
  const problems: UsageError[] = [];
  for (const row of rows) {
    try {
      results.push(read(row));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      problems.push(new UsageError(`${source}, line ${row.line}: ${error.message}`, error.hint));
      if (problems.length === MAX_PROBLEMS_SHOWN) break;
    }
  }
  if (problems.length > 0) throw new UsageError(problems.map(({ message }) => message).join("\n"), problems[0]!.hint);
  return results;
}

/** `line 3`, or `lines 3, 9, 12, …`. */
export function describeLines(rows: Pick<Row, "line">[]): string {
  const lines = rows.slice(0, 5).map(({ line }) => line).join(", ");
  return `line${rows.length > 1 ? "s" : ""} ${lines}${rows.length > 5 ? ", …" : ""}`;
}

function tooManyTasks(source: string): UsageError {
  return new UsageError(`${source} lists more than 100,000 tasks`, "Split it");
}

function markdownTables(text: string): Row[][] {
  const lines = text.replace(/<!--[^]*?(-->|$)/g, (comment) => comment.replace(/[^\n]/g, "")).split("\n");
  const rowAt = (at: number): Row => rowOf(at + 1, markdownCells(lines[at]!));
  const tables: Row[][] = [];
  for (let at = 1; at < lines.length; at++) {
    if (!lines[at - 1]!.includes("|") || !RULE.test(lines[at]!)) continue;
    const rows = [rowAt(at - 1)];
    while (lines[at + 1]?.includes("|")) if (!RULE.test(lines[++at]!)) rows.push(rowAt(at));
    tables.push(rows.filter(({ text }) => text.trim() !== ""));
  }
  const found = tables.filter((rows) => rows.length > 0);
  return found[0] && isInQuotedCell(text, found[0][0]!.line) ? [] : found;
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

/** A list of objects, or one object a line. An item's number stands for its line. */
function jsonTables(text: string): Row[][] | undefined {
  if (!/^\s*(\[\s*)?\{\s*"/.test(text)) return undefined;
  // A number keeps its spelling: version 2.10 is not 2.1.
  const asWritten = (_: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === "number" ? context?.source : value;
  let items: Record<string, unknown>[];
  try {
    const list = text.trimStart().startsWith("[") ? text : `[${text.trim().replace(/\}\s*\n\s*\{/g, "},{")}]`;
    items = JSON.parse(list, asWritten).map(Object);
  } catch {
    return undefined;
  }
  const headings = [...new Set(items.flatMap(Object.keys))];
  const cell = (value: unknown): string => typeof value === "object" ? JSON.stringify(value) : String(value);
  const rows = items.map((item, at) => rowOf(at + 1, headings.map((heading) => cell(item[heading] ?? ""))));
  return [[rowOf(1, headings), ...rows]];
}
