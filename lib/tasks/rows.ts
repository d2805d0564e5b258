// Splits delimited text into rows and cells.

import { parse } from "npm:csv-parse@7.0.3/sync";
import { UsageError } from "../base/errors.ts";

const MAX_ROW_LENGTH = 100_000;

/** A space stands for any run of blanks. */
export const SEPARATORS = ["\t", ";", ",", "|", " "] as const;
export type Separator = typeof SEPARATORS[number];

/** One record of a list. It spans several lines where a quoted cell does. */
export interface Row {
  line: number;
  text: string;
}

export interface Table {
  rows: Row[];
  /** Its format says that the first row is the header, and that no row is a comment. */
  isStructured: boolean;
}

// The fence around a list that was copied from a chat or an issue is as good as blank, and so is a rule.
const BLANK = /^[\s,;"\u200b]*$|^```\w*\s*$|^\s*[-=]{3,}(\s+[-=]{2,})*\s*$/;
// `#N/A` and `#REF!` are what a spreadsheet leaves of a broken formula.
const COMMENT = /^\s*"?#(?!N\/A|[A-Z/0]+[!?])/;
/** A symbol such as `ADE5,7`. */
export const COMMA_SYMBOL = String.raw`[A-Za-z]+\d+(?:,\d\d?)+`;
// `BPT4,32` alone is an organism and its gene; in `ADE5,7;yeast` the comma is the symbol's.
const FIRST_CELL = new RegExp(String.raw`^\s*(?:"[^"]*"|${COMMA_SYMBOL}(?=;| +[^\s#])|[^\s,;]*)\s*([,;]?)`);

// Only a quote at the start of a cell opens one: that of `5" pipe` is text.
const QUOTED_AFTER_TAB = /(?:^|\t) *"(?:[^"]|"")*("?)/g;
const QUOTED_AFTER_MARK = /(?:^|[,;|]) *"(?:[^"]|"")*("?)/g;

/** The rows of a list, with its comments and without its blank rows. */
export function* readRows(text: string, source: string): Iterable<Row> {
  const lines = text.split("\n");
  let hasTabs = false;
  const endsInQuotedCell = (line: string): boolean => {
    // A tab in a quoted cell of CSV does not make the file tab-separated.
    hasTabs ||= line.includes("\t") && line.replace(QUOTED_AFTER_MARK, "").includes("\t");
    const cells = hasTabs && line.includes("\t") ? QUOTED_AFTER_TAB : QUOTED_AFTER_MARK;
    return line.includes('"') && line.matchAll(cells).some(([, closing]) => !closing);
  };
  for (let at = 0; at < lines.length; at++) {
    const row = { line: at + 1, text: lines[at]! };
    if (BLANK.test(row.text)) continue;
    const refuse = (problem: string): never => {
      throw new UsageError(`${source}, line ${row.line}: ${problem}`);
    };
    let isOpen = !row.text.startsWith("#") && endsInQuotedCell(row.text);
    while (isOpen) {
      const next = lines[++at] ?? refuse("A quote is never closed");
      row.text += `\n${next}`;
      isOpen = endsInQuotedCell(`"${next}`);
    }
    if (row.text.length > MAX_ROW_LENGTH) refuse(`The row is longer than ${MAX_ROW_LENGTH} characters`);
    yield row;
  }
}

/** The row that holds exactly these cells. */
export function rowOf(line: number, cells: string[]): Row {
  return {
    line,
    text: cells.map((cell) => /[\t\n",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell).join("\t"),
  };
}

export function isComment(text: string): boolean {
  return COMMENT.test(text);
}

/** A tab if the row has one; otherwise what follows its first cell, so that `yeast ADE5,7` is two cells. */
export function separatorOf(text: string): Separator {
  if (text.trim().includes("\t")) return "\t";
  const [, mark] = FIRST_CELL.exec(text)!;
  return mark === "," || mark === ";" ? mark : " ";
}

/** A row's cells, without their padding and the quotes of CSV. */
export function splitCells(text: string, separator: Separator): string[] {
  const cells = separator === " "
    ? Array.from(text.matchAll(/"(?:[^"]|"")*"(?!\S)|\S+/g), ([word]) => parseRecord(word, "\t").join("\t"))
    : parseRecord(text, separator);
  // `="007"` is how an export keeps a spreadsheet from making a number of a text.
  return cells.map((cell) => cell.replace(/[\u200b\u200e\u200f\u2060]/g, "").trim().replace(/^="(.*)"$/, "$1"));
}

/** Like {@link splitCells}, less any other quotes that a person has put around a symbol. */
export function splitSymbols(text: string, separator: Separator): string[] {
  return splitCells(text, separator).map((cell) =>
    /^(?:"(.*)"|'(.*?)'?|“(.*)”|‘(.*)’)$/.exec(cell)?.slice(1).join("").trim() ?? cell
  );
}

function parseRecord(text: string, delimiter: string): string[] {
  const parts = text.split(delimiter);
  // Making a parser for each of 100,000 rows takes seconds, and most hold no quote but those around a whole cell.
  if (parts.every((part) => /^[^"]*$|^ *"[^"]*" *$/.test(part))) return parts.map((part) => part.replaceAll('"', ""));
  // The library's `trim` would take a tab for padding, and refuses `"a" b`.
  const padded = new RegExp(`(?<=^|[${delimiter}]) *("(?:[^"]|"")*") *(?=[${delimiter}]|$)`, "g");
  try {
    return parse(text.replace(padded, "$1"), { delimiter, relax_quotes: true, record_delimiter: "\0" })[0] ?? [];
  } catch {
    // Its quotes pair up only under another separator.
    return parts;
  }
}
