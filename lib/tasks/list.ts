// Reads a list of genes or rules.

import { decodeText } from "../base/decode.ts";
import { UsageError } from "../base/errors.ts";
import { findLayout, type Layout, type ListContext } from "./layout.ts";
import { COMMA_SYMBOL, isComment, readRows, type Row, type Separator, separatorOf, splitCells } from "./rows.ts";
import { geneSubject, isRule, RULE_FORM, ruleSubject, show } from "./subject.ts";
import type { Subject } from "./task.ts";

export const MAX_LIST_BYTES = 20 * 1024 * 1024;
const MAX_LIST_TASKS = 100_000;
const MAX_PROBLEMS_SHOWN = 10;

const MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\\.?";
/** What spreadsheets make of SEPT2, MARCH1 and 2310009E13. `sep-1` and `Oct-4` are real symbols. */
const MANGLED = [
  new RegExp(String.raw`^\d\d?[-/. ]+${MONTH}([-/. ]+\d{2,4})?$`, "i"),
  new RegExp(String.raw`^${MONTH}[-/ ]\d\d(\d\d)?$`, "i"),
  /^\d{1,4}([-/.])\d\d?\1\d{1,4}([ T][\d:]+)?$|^\d\d?\/\d\d?$|^[34]\d{4}$/,
  /^\d([.,]\d+)?E\+\d+$|^#(N\/A|[A-Z/0]+[!?])$/i,
];
const LONE_COMMA_SYMBOL = new RegExp(`^${COMMA_SYMBOL}$`);

export interface ListOptions {
  /** The file's name, for messages. */
  source: string;
  /** The organism of rows that name none. */
  organism?: string;
  /** The names of the repository's organism directories, which tell the columns apart where there is no header. */
  organisms: string[];
}

interface Cells extends Row {
  separator: Separator;
  cells: string[];
}

/** Reads a list of genes or rules as a person or a spreadsheet saved it. A row in doubt is refused, never guessed. */
export function parseTaskList(bytes: Uint8Array, { source, organism, organisms }: ListOptions): Subject[] {
  const known = new Set([...organisms, ...(organism ? [organism] : [])].map((name) => name.toLowerCase()));
  const context = { source, organism, isOrganism: (word: string) => known.has(word.toLowerCase()) };
  const layout = findLayout(boundedRows(bytes, source), context);
  if (layout.rows.length > MAX_LIST_TASKS) throw tooManyTasks(source);
  if (layout.rows.length === 0) throw new UsageError(`${source} lists no genes or rules`);

  const rows = layout.rows.map((row) => split(row, layout));
  const shape = { ...layout, isTable: isTable(rows, layout) };
  const subjects: Subject[] = [];
  const problems: UsageError[] = [];
  for (const row of rows) {
    try {
      subjects.push(readSubject(row, shape, context));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      problems.push(new UsageError(`${source}, line ${row.line}: ${error.message}`, error.hint));
      if (problems.length === MAX_PROBLEMS_SHOWN) break;
    }
  }
  if (problems.length > 0) throw new UsageError(problems.map(({ message }) => message).join("\n"), problems[0]!.hint);
  return subjects;
}

function boundedRows(bytes: Uint8Array, source: string): Row[] {
  if (bytes.length > MAX_LIST_BYTES) throw new UsageError(`${source} is larger than 20 MB`, "Split it");
  const text = decodeText(bytes);
  if (text.includes("\0")) throw new UsageError(`${source} is not a text file`, "Save it as CSV or tab-separated text");
  const rows: Row[] = [];
  for (const row of readRows(text, source)) {
    if (isComment(row.text)) {
      // Only the comment just above the first row can be a header.
      if (rows.every(({ text }) => isComment(text))) rows[0] = row;
      continue;
    }
    if (rows.push(row) > MAX_LIST_TASKS + 100) throw tooManyTasks(source);
  }
  return rows;
}

function tooManyTasks(source: string): UsageError {
  return new UsageError(`${source} lists more than 100,000 tasks`, "Split it");
}

function split(row: Row, { header }: Layout): Cells {
  const separator = header?.separator ?? separatorOf(row.text);
  const cells = splitCells(row.text, separator).map((cell) => cell.split(/\s#/)[0]!.trim());
  const comment = separator === " " ? cells.findIndex(isComment) : -1;
  return { ...row, separator, cells: comment < 0 ? cells : cells.slice(0, comment) };
}

/** Whether the rows line up so well that the cells which a task does not need can be taken as notes. */
function isTable(rows: Cells[], { organism, gene = 0 }: Layout): boolean {
  const [first] = rows as [Cells];
  // Beside a single column, a second could as well be more genes, or the first an organism that has no directory yet.
  if (organism === undefined || (rows.length === 1 && first.separator !== "\t")) return false;
  const couldBeOneSymbol = ({ cells, separator }: Cells): boolean =>
    separator === "," && LONE_COMMA_SYMBOL.test(cells.slice(gene, gene + 2).join(","));
  return rows.every(({ cells, separator }) => cells.length === first.cells.length && separator !== " ") &&
    !rows.every(couldBeOneSymbol);
}

function readSubject(row: Cells, layout: Layout & { isTable: boolean }, context: ListContext): Subject {
  const cell = (column: number | undefined): string => row.cells[column ?? -1] ?? "";
  const [organism, gene, rule] = [cell(layout.organism), cell(layout.gene), cell(layout.rule)];
  const named = [organism, gene, rule].filter((word) => word !== "");
  const isOneColumn = layout.organism === undefined && !layout.header;
  if (isOneColumn && layout.gene !== undefined && LONE_COMMA_SYMBOL.test(row.text.trim())) {
    return geneSubject(context.organism!, row.text.trim());
  }
  if (MANGLED.some((pattern) => pattern.test(gene) || (isOneColumn && pattern.test(row.text.trim())))) {
    const symbol = isOneColumn && row.separator === " " ? row.text : gene;
    throw new UsageError(
      `${show(symbol)} looks like a date or a number that a spreadsheet made of a symbol`,
      "Format the column as text, and type the symbol again",
    );
  }
  if (hasStrayCells(row, layout, context)) throw ambiguous(row, "it has more cells than one task needs");
  if (named.length === 1 && isRule(named[0]!)) return ruleSubject(named[0]!);
  if (!layout.header && isRule(organism) && !isRule(gene) && (layout.isTable || /\s/.test(gene))) {
    return ruleSubject(organism);
  }
  if (rule !== "" || layout.gene === undefined) {
    throw named.length > 1 ? ambiguous(row, "it names a rule and a gene") : notARule(rule);
  }
  if (
    named.length === 1 && !layout.header && row.cells.filter(Boolean).length === 1 && !context.isOrganism(named[0]!)
  ) {
    if (context.organism !== undefined) return geneSubject(context.organism, named[0]!);
    throw new UsageError(`${show(named[0]!)} has no organism`, "Give --organism. Start a title or a note with #");
  }
  if (!layout.header && organism !== "" && !context.isOrganism(organism) && context.isOrganism(gene)) {
    throw ambiguous(row, "its columns are in another order than the other rows'");
  }
  if (organism !== "" && context.organism !== undefined && organism.toLowerCase() !== context.organism.toLowerCase()) {
    throw ambiguous(row, `it names another organism than --organism ${context.organism}`);
  }
  return geneSubject(organism || (context.organism ?? ""), gene);
}

/** Whether a row has cells that could be more genes, or half of a symbol, and are not plainly a column of notes. */
function hasStrayCells(
  { cells, separator }: Cells,
  layout: Layout & { isTable: boolean },
  context: ListContext,
): boolean {
  const used = Math.max(layout.organism ?? 0, layout.gene ?? 0, layout.rule ?? 0) + 1;
  const width = layout.header?.cells.length ?? used;
  const extra = cells.slice(width).filter((cell) => cell !== "" && !isComment(cell));
  // A last column of notes may hold the separator, unless that is the comma of a symbol.
  if (layout.header) {
    return extra.length > 0 && (width === used || (separator === "," && /^\d+$/.test(cells[(layout.gene ?? 0) + 1]!)));
  }
  return extra.some((cell) => isRule(cell) || context.isOrganism(cell) || !(layout.isTable || /\s/.test(cell)));
}

function ambiguous({ text }: Row, reason: string): UsageError {
  return new UsageError(
    `${show(text)} is ambiguous: ${reason}`,
    "Give one task a row, quote a symbol that holds a comma, and name the columns in a header: organism, gene",
  );
}

function notARule(word: string): UsageError {
  return new UsageError(`${show(word)} is not a rule`, RULE_FORM);
}
