// Finds the tables in a file: delimited text, a Markdown page, a printed table, or JSON.

import { decodeText } from "../base/decode.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { jsonTable } from "./json_table.ts";
import { readRows, type Row, separatorOf, splitCells, type Table } from "./rows.ts";
import { ruledTables } from "./ruled_tables.ts";

export const MAX_LIST_BYTES = 20 * 1024 * 1024;
const MAX_LIST_TASKS = 100_000;
const MAX_PROBLEMS_SHOWN = 10;

/** How far down a header may be. */
export const PREAMBLE_ROWS = 20;

/** A file as it was read, and what to call it in messages. */
export interface ListFile {
  source: string;
  bytes: Uint8Array;
}

/** The tables of a file. Only a page can have several. */
export function readTables({ source, bytes }: ListFile): [Table, ...Table[]] {
  if (bytes.length > MAX_LIST_BYTES) throw tooLarge(source);
  const text = decodeText(unpack({ source, bytes }));
  if (text.includes("\0")) throw new UsageError(`${source} is not a text file`, "Save it as CSV or tab-separated text");
  const json = jsonTable(text, source);
  if (json) return [json];
  const [first, ...rest] = ruledTables(text).map((rows) => ({ rows, isStructured: true }));
  if (first) return [first, ...rest];
  const rows: Row[] = [];
  for (const row of readRows(text, source)) {
    // Comments and a preamble come on top of the tasks.
    if (rows.push(row) > 10 * MAX_LIST_TASKS) throw tooManyTasks(source);
  }
  return [{ rows: withRowNumbersHeaded(rows), isStructured: false }];
}

/** UniProt's downloads come compressed unless one says otherwise. */
function unpack({ source, bytes }: ListFile): Uint8Array {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  try {
    return globalThis.process.getBuiltinModule("node:zlib").gunzipSync(bytes, { maxOutputLength: MAX_LIST_BYTES });
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(source);
    throw new UsageError(`Cannot unpack ${source}: ${messageOf(error)}`, "Download it again");
  }
}

/** R numbers a table's rows and gives that column no heading, which would put each heading over the wrong column. */
function withRowNumbersHeaded([header, ...rows]: Row[]): Row[] {
  if (!header) return [];
  const separator = separatorOf(rows[0]?.text ?? "");
  const width = splitCells(header.text, separator).length;
  const isNumbered = rows.length > 1 && rows.slice(0, PREAMBLE_ROWS).every(({ text }, at) => {
    const cells = splitCells(text, separator);
    return cells.length === width + 1 && cells[0] === String(at + 1);
  });
  // Without quotes, the words of a title above a numbered list would pass for headings.
  const isHeader = separator === " " || width === 1 ? header.text.startsWith('"') : true;
  return [isNumbered && isHeader ? { ...header, text: `""${separator}${header.text}` } : header, ...rows];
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

function tooLarge(source: string): UsageError {
  return new UsageError(`${source} is larger than 20 MB`, "Split it");
}
