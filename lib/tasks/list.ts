// Reads a list of genes or rules.

import { UsageError } from "../base/errors.ts";
import { plural } from "../base/text.ts";
import { fieldName, SUBJECT_FIELDS } from "../config/fields.ts";
import {
  COLUMN_HINT,
  type Columns,
  findLayout,
  impliedOrganism,
  type Layout,
  type ListContext,
  listsSubjects,
} from "./layout.ts";
import { isSameOrganism, translateOrganism } from "./organisms.ts";
import {
  COMMA_SYMBOL,
  isComment,
  type Row,
  type Separator,
  separatorOf,
  splitCells,
  splitSymbols,
  type Table,
} from "./rows.ts";
import { geneSubject, isRule, RULE_FORM, ruleSubject, show } from "./subject.ts";
import { describeLines, type ListFile, readEach, readTables } from "./tables.ts";
import type { Subject } from "./task.ts";

const MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\\.?";
/** What spreadsheets make of SEPT2, MARCH1 and 2310009E13. `sep-1` and `Oct-4` are real symbols. */
const MANGLED = [
  new RegExp(String.raw`^\d\d?[-/. ]+${MONTH}([-/. ]+\d{2,4})?$`, "i"),
  new RegExp(String.raw`^${MONTH}[-/ ]\d\d(\d\d)?$`, "i"),
  /^\d{1,4}([-/.])\d\d?\1\d{1,4}([ T][\d:]+)?$|^\d\d?\/\d\d?$|^[34]\d{4}$/,
  /^0$|^\d([.,]\d+)?E\+\d+$|^#(N\/A|[A-Z/0]+[!?])$/i,
];
const LONE_COMMA_SYMBOL = new RegExp(`^${COMMA_SYMBOL}$`);

/** What a page puts around a symbol, or after it. */
const LINK = /\[([^\]]+)\]\([^)]*\)|\[\[([^\]]+)\]\]/g;
const EMPHASIS = /(?<!\S)(\*{1,3}|_{1,2}|`)([^*`]+?)\1(?![^\s,;])/g;
const FOOTNOTE = /<sup>.*?<\/sup>|\[\^\w+\]|[†‡]|(?<=^[^*]+)\*+$/g;

export interface ListOptions {
  /** The organism of rows that name none. */
  organism?: string;
  /** The names of the repository's organism directories, which tell the columns apart where there is no header. */
  organisms: string[];
  columns?: Columns;
  /** The other columns that templates ask for. */
  fields?: string[];
}

/** What was read, and what the user should know of how. */
export interface Reading {
  subjects: Subject[];
  notes: string[];
}

interface Cells extends Row {
  separator: Separator;
  cells: string[];
}

/** All that it takes to read one row of a table. */
interface Shape extends Layout {
  context: ListContext;
  isTable: boolean;
  /** It is a table on a page, whose cells may have markup. */
  isPage: boolean;
  /** The repository's word for the organism in a cell. */
  organismOf(cell: string): string;
}

/** Reads a list of genes or rules as a person or a database saved it. A row in doubt is refused, never guessed. */
export function parseTaskList(file: ListFile, options: ListOptions): Reading {
  const { source } = file;
  const { organism, organisms, columns = {} } = options;
  const known = new Set([...organisms, ...(organism ? [organism] : [])].map((name) => name.toLowerCase()));
  const context = { source, organism, columns, isOrganism: (word: string) => known.has(word.toLowerCase()) };
  const tables = readTables(file);
  const wanted = tables.filter((table) => !table.isStructured || listsSubjects(table, columns));
  const rows = (wanted.length > 0 ? wanted : [tables[0]]).flatMap((table) => readTable(table, context, options));
  const subjects = rows.map(({ subject }) => subject).filter((subject) => subject !== undefined);
  if (subjects.length === 0) throw new UsageError(`${source} lists no genes or rules`);

  const [skipped, cut] = [rows.filter(({ subject }) => !subject), rows.filter(({ hasSeveral }) => hasSeveral)];
  const others = tables.filter((table) => !wanted.includes(table)).map(({ rows }) => rows[0]!);
  const notes = [
    others.length > 0 && `Skipped ${plural(others.length, "table")} with no column of genes (${describeLines(others)})`,
    skipped.length > 0 && `Skipped ${plural(skipped.length, "row")} with no gene (${describeLines(skipped)})`,
    cut.length > 0 && `Took the first of several gene names in ${plural(cut.length, "row")} (${describeLines(cut)})`,
  ];
  return { subjects, notes: notes.filter((note) => note !== false) };
}

function readTable(
  table: Table,
  given: ListContext,
  { organisms, fields = [] }: ListOptions,
): { line: number; subject?: Subject; hasSeveral?: boolean }[] {
  const layout = findLayout(table, given);
  const rows = layout.rows.map((row) => split(row, layout));
  if (rows.length === 0) return [];
  const context = { ...given, organism: given.organism ?? impliedOrganism(layout.header?.cells) };
  const organismOf = organismReader(rows, layout, context, organisms);
  const shape = { ...layout, context, isTable: isTable(rows, layout), isPage: table.isStructured, organismOf };
  const extrasOf = extrasReader(layout, fields);
  return readEach(context.source, rows, (row) => {
    const { line } = row;
    if (hasNoGene(row, shape)) return { line };
    const names = geneNames(row, shape);
    const subject = readSubject(row, names[0] ?? "", shape);
    return { line, subject: { ...extrasOf(row), ...subject }, hasSeveral: names.length > 1 };
  });
}

/** Returns the function that takes from a row the other columns that templates ask for, or might have meant. */
function extrasReader({ header }: Layout, fields: string[]): (row: Row) => Subject {
  const own = Object.values(SUBJECT_FIELDS).flat();
  if (!header || fields.every((field) => own.includes(fieldName(field)))) return () => ({});
  const columns = [...header.cells.map(fieldName).entries()].filter(([, name]) => name && !own.includes(name));
  return ({ text }) => {
    const cells = splitCells(text, header.separator);
    return Object.fromEntries(columns.map(([at, name]) => [name, cells[at] ?? ""]));
  };
}

function organismReader(
  rows: Cells[],
  layout: Layout,
  context: ListContext,
  directories: string[],
): Shape["organismOf"] {
  const heading = fieldName(layout.header?.cells[layout.organism ?? -1] ?? "");
  // UniProt's entry names end in the organism's code: `SDHA_HUMAN`.
  const bare = (cell: string): string =>
    heading === "entryname" ? cell.replace(/^.*_/, "") : cell.replace(/^(NCBI)?taxon:(\d+).*/i, "$2");
  const isSole = new Set(rows.map(({ cells }) => bare(cells[layout.organism ?? -1] ?? "")).filter(Boolean)).size === 1;
  const known = new Map<string, string>();
  const read = (cell: string): string => {
    const name = context.isOrganism(cell)
      ? cell
      : bare(cell).replace(/^\*(.+)\*$/, "$1").replace(/^([A-Z]?[a-z]+)_(?=[a-z]+$)/, "$1 ");
    const isLatin = /\s/.test(name);
    if (!isLatin && !/^\d+$/.test(name) && heading !== "entryname") return name;
    const translated = translateOrganism(name, directories);
    if (translated) return translated;
    // Boss cannot tell that the flag is wrong, and it is the only way to name such an organism.
    if (isSole && context.organism) return context.organism;
    if (!isLatin) return name;
    throw new UsageError(
      `Boss knows no code for the organism ${show(cell)}`,
      "Choose a column of codes with --column organism=NAME, or give --organism for a list of one organism",
    );
  };
  return (cell) => known.getOrInsertComputed(cell, read);
}

function split(row: Row, { header }: Layout): Cells {
  const separator = header?.separator ?? separatorOf(row.text);
  const cells = splitSymbols(row.text, separator).map((cell) => cell.split(/\s#/)[0]!.trim());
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

/** A row of a table whose gene is blank, or a mark for blank, or one that HGNC has withdrawn. */
function hasNoGene({ cells, separator }: Cells, { gene, rule, organism, header }: Shape): boolean {
  const cell = (column: number | undefined): string => cells[column ?? -1] ?? "";
  if (gene === undefined || cell(rule) !== "" || isRule(cell(organism)) || !header && separator === " ") return false;
  // R writes NA for a blank, which in influenza is neuraminidase.
  if (cell(gene) === "NA") return !/^(I\d\d|IN[BC]|9INF)|influenza/i.test(cell(organism));
  return /^([-–—.?]*|n\/a|\(none\))$|~withdrawn$/i.test(cell(gene)) ||
    header !== undefined && cells.some((cell) => /^(Entry|Symbol) Withdrawn$/.test(cell));
}

/** The names in a row's gene cell. Only a header can say that several words there are names of one gene. */
function geneNames(row: Cells, { gene, header, isPage }: Shape): string[] {
  const written = row.cells[gene ?? -1] ?? "";
  if (/^[[{]+"/.test(written)) {
    throw new UsageError(`${show(written)} is nested JSON, and no symbol`, `Download it as TSV. ${COLUMN_HINT}`);
  }
  const linkless = written.replace(LINK, "$1$2");
  // On a page, `MEK1/MEK2` is two names. In a download, `trpC/F` is one.
  const cell = (isPage ? linkless.replace(FOOTNOTE, "").replace(/(?<=[A-Z\d]{2})\/(?=[A-Z\d])/g, " ") : linkless)
    .replace(EMPHASIS, "$2");
  if (!header || LONE_COMMA_SYMBOL.test(cell) || MANGLED.some((pattern) => pattern.test(cell))) return [cell];
  const names = cell.split(/\s*[;|]\s*|,(?!\d)\s*|\s+\/*\s*/).filter(Boolean);
  const isFromUniProt = fieldName(header.cells[gene ?? -1] ?? "").startsWith("genenames");
  if (names.length > 1 && !isFromUniProt && names.some((name) => /^[A-Z]?[a-z]{5,}$/.test(name))) {
    throw new UsageError(`${show(cell)} reads as a description, not as a gene's names`, COLUMN_HINT);
  }
  return names;
}

function readSubject(row: Cells, gene: string, layout: Shape): Subject {
  const { context } = layout;
  const [organism = "", rule = ""] = [layout.organism, layout.rule].map((column) => row.cells[column ?? -1]);
  const named = [organism, gene, rule].filter((word) => word !== "");
  const isOneColumn = layout.organism === undefined && !layout.header;
  if (isOneColumn && layout.gene !== undefined && LONE_COMMA_SYMBOL.test(row.text.trim())) {
    return geneSubject(context.organism!, row.text.trim());
  }
  if (MANGLED.some((pattern) => pattern.test(gene) || (isOneColumn && pattern.test(row.text.trim())))) {
    const symbol = isOneColumn && row.separator === " " ? row.text : gene;
    throw new UsageError(
      `${show(symbol)} looks like a date or a number that a spreadsheet made of a symbol`,
      "Format the column as text, and type the symbol again. If that is the wrong column, give --column gene=NAME",
    );
  }
  if (hasStrayCells(row, layout)) throw ambiguous(row, "it has more cells than one task needs");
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
    throw new UsageError(
      `${show(named[0]!)} has no organism`,
      "Give --organism, or --column organism=NAME. Start a title or a note with #",
    );
  }
  if (!layout.header && organism !== "" && !context.isOrganism(organism) && context.isOrganism(gene)) {
    throw ambiguous(row, "its columns are in another order than the other rows'");
  }
  const own = organism && layout.organismOf(organism);
  if (own && context.organism !== undefined && !isSameOrganism(own, context.organism)) {
    throw ambiguous(row, `it names another organism than --organism ${context.organism}`);
  }
  return geneSubject(context.organism ?? own, gene);
}

/** Whether a row has cells that could be more genes, or half of a symbol, and are not plainly a column of notes. */
function hasStrayCells({ cells, separator }: Cells, layout: Shape): boolean {
  const { context } = layout;
  const used = Math.max(layout.organism ?? 0, layout.gene ?? 0, layout.rule ?? 0) + 1;
  const width = layout.header?.cells.length ?? used;
  const extra = cells.slice(width).filter((cell) => cell !== "" && !isComment(cell));
  // A last column of notes may hold the separator, unless that is the comma of a symbol.
  if (layout.header) {
    return extra.length > 0 && (width === used || (separator === "," && /^\d+$/.test(cells[(layout.gene ?? 0) + 1]!)));
  }
  if (context.columns.gene !== undefined) {
    return !layout.isTable && separator === "," && LONE_COMMA_SYMBOL.test(cells.slice(layout.gene).join(","));
  }
  return extra.some((cell) => isRule(cell) || context.isOrganism(cell) || !(layout.isTable || /\s/.test(cell)));
}

function ambiguous({ text }: Row, reason: string): UsageError {
  return new UsageError(
    `${show(text)} is ambiguous: ${reason}`,
    `Give one task a row, and quote a symbol that holds a comma. ${COLUMN_HINT}`,
  );
}

function notARule(word: string): UsageError {
  return new UsageError(`${show(word)} is not a rule`, RULE_FORM);
}
