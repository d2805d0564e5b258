// Splits a list into rows and cells.

import { UsageError } from "../base/errors.ts";

const MAX_ROW_LENGTH = 100_000;

/** A space stands for any run of blanks. */
export const SEPARATORS = ["\t", ";", ",", " "] as const;
export type Separator = typeof SEPARATORS[number];

/** One record of a list. It spans several lines where a quoted cell does. */
export interface Row {
  line: number;
  text: string;
}

// The fence around a list that was copied from a chat or an issue is as good as blank.
const BLANK = /^[\s,;"\u200b]*$|^```\w*\s*$/;
// `#N/A` and `#REF!` are what a spreadsheet leaves of a broken formula.
const COMMENT = /^\s*"?#(?!N\/A|[A-Z/0]+[!?])/;
const QUOTED = String.raw`"([^"]*(?:""[^"]*)*)"`;
/** A symbol such as `ADE5,7`. */
export const COMMA_SYMBOL = String.raw`[A-Za-z]+\d+(?:,\d\d?)+`;
// `BPT4,32` alone is an organism and its gene; in `ADE5,7;yeast` the comma is the symbol's.
const FIRST_CELL = new RegExp(String.raw`^\s*(?:"[^"]*"|${COMMA_SYMBOL}(?=;| +[^\s#])|[^\s,;]*)\s*([,;]?)`);
const cellBefore = (separator: string): RegExp =>
  new RegExp(`(?:^|${separator})(?: *${QUOTED} *(?=${separator}|$)|([^${separator}]*))`, "g");
const CELL: Record<Separator, RegExp> = {
  "\t": cellBefore("\t"),
  ";": cellBefore(";"),
  ",": cellBefore(","),
  " ": new RegExp(String.raw`${QUOTED}(?!\S)|(\S+)`, "g"),
};

/** The rows of a list, with its comments and without its blank rows. */
export function* readRows(text: string, source: string): Iterable<Row> {
  const lines = text.split("\n");
  for (let at = 0; at < lines.length; at++) {
    const row = { line: at + 1, text: lines[at]! };
    if (BLANK.test(row.text)) continue;
    const refuse = (problem: string): never => {
      throw new UsageError(`${source}, line ${row.line}: ${problem}`);
    };
    let isOpen = hasOddQuotes(row.text) && /(^|[\t,;]) ?"/.test(row.text) && !row.text.startsWith("#");
    while (isOpen) {
      const next = lines[++at] ?? refuse("A quote is never closed");
      row.text += `\n${next}`;
      isOpen = !hasOddQuotes(next);
    }
    if (row.text.length > MAX_ROW_LENGTH) refuse(`The row is longer than ${MAX_ROW_LENGTH} characters`);
    yield row;
  }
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

/** A row's cells, without the quotes and padding that people and spreadsheets put around them. */
export function splitCells(text: string, separator: Separator): string[] {
  // The space keeps an empty first cell from being an empty match, after which a search skips a character.
  const cells = ` ${text}`.matchAll(CELL[separator]);
  return Array.from(cells, ([, quoted, bare]) => unwrap(quoted?.replaceAll('""', '"') ?? bare ?? ""));
}

function unwrap(padded: string): string {
  const cell = padded.replace(/[\u200b\u200e\u200f\u2060]/g, "").trim();
  const wrapped = /^(?:=?"(.*)"|'(.*?)'?|“(.*)”|‘(.*)’)$/.exec(cell);
  return wrapped ? wrapped.slice(1).join("").trim() : cell;
}

function hasOddQuotes(text: string): boolean {
  return text.includes('"') && text.split('"').length % 2 === 0;
}
