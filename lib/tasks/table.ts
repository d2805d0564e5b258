// Reads any table as rows of named fields.

import { UsageError } from "../base/errors.ts";
import { plural } from "../base/text.ts";
import { fieldName } from "../config/fields.ts";
import { isComment, type Row, type Separator, SEPARATORS, splitCells, type Table } from "./rows.ts";
import { show } from "./subject.ts";
import { describeLines, type ListFile, PREAMBLE_ROWS, readEach, readTables } from "./tables.ts";
import type { Subject } from "./task.ts";
import { checkFields } from "./template.ts";

/** A row with its cells as they were written, under the `fieldName` of their headings. */
export interface NamedRow {
  line: number;
  fields: Subject;
}

/** One way to read a row as the header. Without a separator, each whole line is a cell. */
interface Header {
  row: Row;
  separator?: Separator;
  cells: string[];
  /** How many of the wanted fields it has. */
  matches: number;
}

/** Reads the tables of a file that have the `wanted` fields. Those tell a header from a title, and give its separator. */
export function parseTable(file: ListFile, wanted: string[]): { rows: NamedRow[]; notes: string[] } {
  const { source } = file;
  const tables = readTables(file).flatMap((table) => {
    const header = findHeader(table, wanted);
    return header ? { ...table, header } : [];
  });
  const most = Math.max(...tables.map(({ header }) => header.matches));
  const { read = [], others = [] } = Object.groupBy(
    tables,
    ({ header }) => header.matches === most ? "read" : "others",
  );
  const comments: Row[] = [];
  const rows = read.flatMap(({ header, rows, isStructured }) => {
    checkHeader(header, wanted, source);
    const below = rows.slice(rows.indexOf(header.row) + 1).filter(({ text }) => text !== header.row.text);
    // `#12` and `"#general"` are cells.
    const isSkipped = ({ text }: Row): boolean =>
      !isStructured && isComment(text) && !/^\s*("|#\d|#[\da-f]{6}\b)/i.test(text);
    comments.push(...below.filter(isSkipped).slice(0, 100_000));
    return readEach(source, below.filter((row) => !isSkipped(row)), rowReader(header, wanted));
  });
  if (rows.length === 0) throw new UsageError(`${source} has no rows`, "A table is a header, and a row for each task");
  const heads = others.map(({ header }) => header.row);
  const notes = [
    heads.length > 0 && `Skipped ${plural(heads.length, "table")} with other columns (${describeLines(heads)})`,
    comments.length > 0 && `Skipped ${plural(comments.length, "# comment")} (${describeLines(comments)})`,
  ];
  return { rows, notes: notes.filter((note) => note !== false) };
}

function findHeader({ rows, isStructured }: Table, wanted: string[]): Header | undefined {
  const names = new Set(wanted.map(fieldName));
  const headerOf = (row: Row, separator: Separator | undefined): Header => {
    const cells = cellsOf(row.text.replace(/^\s*#(?= *\p{L})/u, ""), separator);
    return { row, separator, cells, matches: names.intersection(new Set(cells.map(fieldName))).size };
  };
  if (isStructured) return headerOf(rows[0]!, "\t");

  const body = rows.filter(({ text }) => !isComment(text));
  const end = body[PREAMBLE_ROWS]?.line ?? Infinity;
  const top = rows.filter(({ line }) => line < end).slice(-5 * PREAMBLE_ROWS);
  const ranked = top.flatMap((row) =>
    [...SEPARATORS, undefined].flatMap((separator) => {
      const header = headerOf(row, separator);
      const { cells, matches } = header;
      if (separator && cells.length === 1) return [];
      const next = body.slice(0, PREAMBLE_ROWS + 1).find(({ line }) => line > row.line);
      const width = next ? cellsOf(next.text, separator, cells.length).length : cells.length;
      const isSplit = separator !== undefined && cells.filter(Boolean).length > 1;
      // A title or a comment can use the same words, but is no table: it does not line up with the row below it.
      if ((separator === " " || isComment(row.text)) && width !== cells.length) return [];
      const isTable = isSplit && separator !== " " && width > 1;
      return {
        header,
        rank: [matches, isTable, !isComment(row.text), separator !== " ", !isSplit || width > 1].map(Number),
      };
    })
  );
  const compare = (a: number[], b: number[]): number => a.map((value, at) => b[at]! - value).find(Boolean) ?? 0;
  return ranked.sort((a, b) => compare(a.rank, b.rank))[0]?.header;
}

function checkHeader({ row, cells }: Header, wanted: string[], source: string): void {
  checkFields(wanted, cells.filter(fieldName), `${source}, line ${row.line}: No column is headed`);
  const headings = cells.map(fieldName);
  const twice = wanted.map(fieldName).find((name) => headings.indexOf(name) !== headings.lastIndexOf(name));
  if (twice) throw new UsageError(`${source}, line ${row.line}: Two columns are headed ${twice}`, "Rename one");
}

function rowReader({ separator, cells: headings }: Header, wanted: string[]): (row: Row) => NamedRow {
  const names = headings.map(fieldName);
  const isWanted = names.map((name) => wanted.some((field) => fieldName(field) === name));
  const width = headings.findLastIndex(Boolean) + 1;
  const endsInNotes = separator !== undefined && separator !== "\t" && width > 1 && !isWanted[width - 1];
  return ({ line, text }) => {
    const cells = cellsOf(text, separator, headings.length);
    const refuse = (cure: string): never => {
      throw new UsageError(
        `${show(text)} has ${plural(cells.length, "cell")}, and the header ${headings.length}`,
        cure,
      );
    };
    if (cells.slice(width).some((cell) => cell && !isComment(cell))) {
      // A note may hold the separator, but only a space after it shows that it is not `2,1` split in two.
      const isProse = endsInNotes && text.split(separator).slice(width).every((part) => /^ |^$/.test(part));
      if (!isProse) refuse("Quote a cell that holds the separator, or give its column a heading");
      cells[width - 1] = cells.slice(width - 1).filter(Boolean).join(`${separator!.trim()} `);
    }
    // Some programs leave off a row's empty cells, but a lone cell is more likely a remark.
    if ((cells.length === 1 || separator === " ") && isWanted.includes(true, cells.length)) {
      refuse("Give it the other cells, or start a remark with #");
    }
    const cellAt = (at: number): string => (cells[at] ?? "").normalize().replaceAll("\u00a0", " ");
    return { line, fields: Object.fromEntries(names.flatMap((name, at) => name ? [[name, cellAt(at)]] : [])) };
  };
}

function cellsOf(text: string, separator: Separator | undefined, width?: number): string[] {
  if (separator === undefined) return [splitCells(text, "\t").join("\t").trim()];
  if (separator !== " ") return splitCells(text, separator);
  // Where columns are lined up with spaces, a single space is within a cell.
  const aligned = splitCells(text.trim().replace(/ {2,}/g, "\t"), "\t");
  return aligned.length > 1 && aligned.length === (width ?? aligned.length) ? aligned : splitCells(text, " ");
}
