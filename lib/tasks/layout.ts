// Finds the header and the columns of a gene list.

import { UsageError } from "../base/errors.ts";
import { fieldName } from "../config/fields.ts";
import { suggest } from "../config/suggest.ts";
import { columnsFor, holdsAccessions, holdsSymbols, looksLikeHeading, mostly, type Role, ROLES } from "./columns.ts";
import { couldBeOrganism } from "./organisms.ts";
import { isComment, type Row, type Separator, separatorOf, SEPARATORS, splitSymbols, type Table } from "./rows.ts";
import { isRule, show } from "./subject.ts";
import { PREAMBLE_ROWS } from "./tables.ts";

const SAMPLE_ROWS = 1000;

/** GO's annotation files have no header, and these columns. */
const GAF =
  "db id symbol qualifier term reference evidence with aspect name synonyms type taxon date by extension form";

/** What R, pandas and spreadsheets head a column with when it has no name. */
const PLACEHOLDER_HEADING = /^(x|[VX]1|[Cc]ol(umn)?1|[Vv]alues?)$/;

export const COLUMN_HINT =
  "Say which is which with --column gene=NAME and --column organism=NAME, or with their numbers";

const TITLE_WORD =
  /\b([Gg]enes?|GENES?|[Rr]ules|[Rr]eviews?|[Tt]asks|[Bb]atch|[Ee]xport|[Rr]eport|list|Sheet\d|sep=)|:$/;

/** Which cell of a row holds what. */
export interface Layout extends Partial<Record<Role, number>> {
  header?: { separator: Separator; cells: string[] };
  /** The rows that hold tasks. */
  rows: Row[];
}

/** The user's choice of columns: for each a heading, or a number from 1. */
export type Columns = Partial<Record<"organism" | "gene", string | number>>;

export interface ListContext {
  source: string;
  /** The organism of rows that name none. */
  organism?: string;
  columns: Columns;
  isOrganism(word: string): boolean;
}

/** Finds a list's columns: by its header or, without one, by where the known organisms are. It refuses any doubt. */
export function findLayout(table: Table, context: ListContext): Layout {
  const layout = byHeader(table, context) ?? withoutHeader(dropTitle(bodyOf(table), context), table, context);
  if (context.columns.gene === undefined) refuseDoubtfulGenes(layout, context);
  return layout;
}

/** Whether one of a page's tables has a column of genes or rules. */
export function listsSubjects({ rows }: Table, { gene }: Columns): boolean {
  const cells = splitSymbols(rows[0]!.text, "\t");
  if (gene !== undefined) return chosenColumn(gene, cells) !== undefined;
  return columnsFor("gene", cells).length + columnsFor("rule", cells).length > 0;
}

/** HGNC names only human genes, so its downloads have no column of organisms. */
export function impliedOrganism(header: string[] = []): string | undefined {
  const headings = header.map(fieldName);
  return headings[0] === "hgncid" || headings.includes("hgncid") && headings.includes("approvedsymbol")
    ? "human"
    : undefined;
}

function bodyOf({ rows, isStructured }: Table): Row[] {
  return isStructured ? rows : rows.filter(({ text }) => !isComment(text));
}

function byHeader(table: Table, context: ListContext): Layout | undefined {
  const rows = bodyOf(table);
  if (table.isStructured) return asHeader(rows[0]!, rows.slice(1), context, ["\t"]);
  if (rows[0]?.text.startsWith("!gaf-version")) {
    return asHeader(
      { line: 1, text: GAF.replaceAll(" ", "\t") },
      rows.filter(({ text }) => !text.startsWith("!")),
      context,
    );
  }
  for (const [at, candidate] of rows.slice(0, PREAMBLE_ROWS).entries()) {
    const layout = asHeader(candidate, rows.slice(at + 1), context);
    if (layout) return layout;
    // Whatever is above a header is dropped, so the search ends at the first row that is plainly a task.
    if (isPlainlyTask(candidate, context)) break;
  }
  // Only the comment just above the first row can be a header.
  const comment = table.rows[table.rows.indexOf(rows[0]!) - 1];
  return comment && asHeader(comment, rows, context);
}

function asHeader(
  { text, line }: Row,
  below: Row[],
  context: ListContext,
  separators: readonly Separator[] = SEPARATORS,
): Layout | undefined {
  for (const separator of separators) {
    const cells = splitSymbols(text.replace(/^\s*#(?= *\w)/, ""), separator);
    if (cells.length === 1 && separators.length > 1 && /[,;|]/.test(text)) continue;
    const sample = (): string[][] => sampleOf(below, separator);
    // The user's numbers say nothing of whether there is a header.
    if (separators.length > 1 && hasOnlyNumbers(context.columns) && !isUnlikeRest([cells, ...sample()], context)) {
      continue;
    }
    const { organism, gene, rule } = headedColumns(cells, sample, context);
    const hasOrganism = (organism ?? context.organism ?? impliedOrganism(cells)) !== undefined;
    if (rule === undefined && (gene === undefined || !hasOrganism)) continue;
    // A title or a comment can use these words too, but does not line up with the row below it.
    const isProse = separators.length > 1 && (separator === " " || isComment(text) || cells.length === 1);
    if (isProse && below[0] && !linesUp(cells, separator, below[0], [organism, gene, rule])) continue;
    const rows = below.filter((row) => row.text !== text);
    // One heading says nothing of separators, so each row is split by its own.
    if (cells.length === 1) return { gene, rule, rows };
    const layout = { organism, gene, rule, header: { separator, cells }, rows };
    const headings = cells.map(fieldName);
    const twice = ROLES.filter((role) => role === "rule" || typeof context.columns[role] !== "number")
      .map((role) => layout[role]).find((at) => at !== undefined && headings.lastIndexOf(headings[at]!) !== at);
    if (twice === undefined) return layout;
    throw new UsageError(
      `${context.source}, line ${line}: Two columns are headed ${cells[twice]}`,
      "Rename one, or choose by number, as in --column gene=3",
    );
  }
}

/** The columns that some cells name, if they are a header. */
function headedColumns(cells: string[], sample: () => string[][], context: ListContext): Omit<Layout, "rows"> {
  const choices = Object.values(context.columns);
  if (choices.some((choice) => !cells[chosenColumn(choice, cells) ?? -1])) return {};

  const gene = chosenColumn(context.columns.gene, cells) ?? columnsFor("gene", cells)[0];
  const organisms = columnsFor("organism", cells).filter((at) => at !== gene);
  const organism = chosenColumn(context.columns.organism, cells) ??
    (organisms.length > 1 ? bestOrganisms(organisms, sample()) : organisms[0]) ??
    (choices.length > 0
      ? [...cells.keys()].find((at) => mostly(columnOf(sample(), at), context.isOrganism))
      : undefined);
  return { organism, gene, rule: context.columns.gene === undefined ? columnsFor("rule", cells)[0] : undefined };
}

/** Codes go before taxon numbers, and those before Latin names. */
function bestOrganisms(columns: number[], sample: string[][]): number {
  const holding = (form: RegExp): number | undefined =>
    columns.find((at) => mostly(columnOf(sample, at), (cell) => form.test(cell)));
  return holding(/^(?!(\w+:)?\d+$)(?![A-Z][a-z]+_[a-z])\S+$/) ?? holding(/^\S+$/) ?? columns[0]!;
}

function hasOnlyNumbers(columns: Columns): boolean {
  const choices = Object.values(columns);
  return choices.length > 0 && choices.every((choice) => typeof choice === "number");
}

function chosenColumn(choice: string | number | undefined, header: string[]): number | undefined {
  const at = typeof choice === "string" ? header.map(fieldName).indexOf(fieldName(choice)) : (choice ?? 0) - 1;
  return at >= 0 && at < header.length ? at : undefined;
}

function linesUp(cells: string[], separator: Separator, { text }: Row, columns: (number | undefined)[]): boolean {
  if (cells.length === 1) return cellsOf(text.split(" #")[0]!).filter(Boolean).length === 1;
  const width = splitSymbols(text, separator).length;
  const namesFirstTwo = columns.includes(0) && columns.includes(1);
  return separatorOf(text) === separator && (width === cells.length || (namesFirstTwo && width >= 2));
}

function isPlainlyTask({ text }: Row, { isOrganism }: ListContext): boolean {
  const [first = "", second = "", ...rest] = cellsOf(text);
  const isSentence = separatorOf(text) === " " && rest.length > 0 && !isComment(rest[0]!);
  return isRule(first) || (!isSentence && !TITLE_WORD.test(second) && (isOrganism(first) || isOrganism(second)));
}

/** Leaves out the words above the table. A line that could be a mistyped task stays, to be refused. */
function dropTitle(rows: Row[], context: ListContext): Row[] {
  const start = rows.slice(0, PREAMBLE_ROWS).findIndex((row, at) => !isTitle(row, rows[at + 1], context));
  return rows.slice(Math.max(start, 0));
}

function isTitle(row: Row, next: Row | undefined, context: ListContext): boolean {
  const [first = "", ...rest] = cellsOf(row.text).filter(Boolean);
  const isSpaced = separatorOf(row.text) === " ";
  if (isPlainlyTask(row, context) || (!isSpaced && rest.length > 0)) return false;
  const words = (isSpaced ? row.text.split(" #")[0]! : first).trim();
  if (TITLE_WORD.test(words)) return true;
  if (context.isOrganism(first) || first === cellsOf(next?.text ?? "")[0]) return false;
  const isAboveTable = next !== undefined && separatorOf(next.text) !== " ";
  const isPhrase = words.split(/\s+/).length > 2
    ? /[a-z]{2} [a-z]|\b\d{4}\b/.test(words)
    : isAboveTable && /[a-z] [a-z]+$/i.test(words);
  return isPhrase && /^\p{Lu}\p{Ll}/u.test(words);
}

function withoutHeader(rows: Row[], table: Table, context: ListContext): Layout {
  const sample = sampleOf(rows);
  const [top] = sample;
  if (!top) return { rows };
  const refuse = (problem: string, hint: string): never => {
    throw new UsageError(`${context.source}, line ${rows[0]!.line}: ${problem}`, hint);
  };
  for (const [role, choice] of Object.entries(context.columns)) {
    const flag = `--column ${role}=${choice}`;
    if (typeof choice === "number" && sample.every((row) => row.length < choice)) {
      refuse(`There is no column ${choice}, for ${flag}`, "Columns are counted from 1");
    }
    if (typeof choice === "string" && chosenColumn(choice, top) === undefined) {
      refuse(`No column is headed ${choice}, for ${flag}`, suggest(choice, top));
    }
  }
  const isNamed = Object.values(context.columns).some((choice) => typeof choice === "string");
  if (table.isStructured || isNamed || isUnlikeRest(sample, context)) {
    const [problem, cure] = context.organism === undefined
      ? ["does not name both an organism and a gene column", `${COLUMN_HINT}, or give --organism`]
      : ["names no gene column that boss knows", "Say which it is with --column gene=NAME, or with its number"];
    refuse(`The header ${problem}: ${show(top.join(", "))}`, cure);
  }
  if (context.columns.gene === undefined && top.length === 1 && mayBeHeading(columnOf(sample, 0))) {
    refuse(
      `${show(top[0]!)} could be a header or a gene`,
      `Give --column gene=${top[0]} for a header, or --column gene=1`,
    );
  }
  return { ...columnsByCells(sample, context), rows };
}

function columnsByCells(sample: string[][], context: ListContext): Omit<Layout, "rows"> {
  const [organism, gene] = [context.columns.organism, context.columns.gene].map((at) =>
    at ? Number(at) - 1 : undefined
  );
  const known = (at: number): number => columnOf(sample, at).filter(context.isOrganism).length;
  if (gene !== undefined) {
    const [best] = [...sample[0]!.keys()].filter((at) => at !== gene).sort((a, b) => known(b) - known(a));
    const isOrganisms = best !== undefined && (context.organism === undefined || known(best) > 0);
    return { gene, organism: organism ?? (isOrganisms ? best : undefined) };
  }
  const isNumbered = sample.every(([first = ""]) => /^\d*\.?$/.test(first));
  if (organism !== undefined) {
    return {
      organism,
      gene: [0, 1, 2].slice(Number(isNumbered)).find((at) => at !== organism),
    };
  }
  if (known(1) > known(0)) return { organism: 1, gene: isNumbered ? 2 : 0 };
  const hasOrganisms = context.organism === undefined ||
    sample.some(([first = "", second]) => second && context.isOrganism(first));
  return hasOrganisms ? { organism: 0, gene: 1 } : { gene: 0 };
}

/** Whether the first row is a header: by its words, or by having none of the organisms or numbers that the rest have. */
function isUnlikeRest([top = [], ...rest]: string[][], { isOrganism }: ListContext): boolean {
  if (top.some((cell) => isOrganism(cell) || isRule(cell))) return false;
  if (
    top.slice(0, 2).some((cell) =>
      looksLikeHeading(cell) && (top.length === 1 || !cell.includes(" ") || cell === top[0])
    )
  ) {
    return true;
  }
  // Further along, a word such as `candidate` may be the note of a task.
  if (top.length === 1 || couldBeOrganism(top[0]!) || top.some((cell) => holdsAccessions([cell]))) return false;
  const isUniform = (cells: string[]): boolean =>
    cells.length > 0 && (cells.every(isOrganism) || cells.every((cell) => holdsAccessions([cell])));
  return top.some((cell, at) =>
    at > 1 && looksLikeHeading(cell) || /^\D+$/.test(cell) && !couldBeOrganism(cell) && isUniform(columnOf(rest, at))
  );
}

/** `Kinases`, above CDK1 and CDK2. Above Tp53, `Pten` is just a mouse's gene. */
function mayBeHeading([first = "", ...rest]: string[]): boolean {
  if (PLACEHOLDER_HEADING.test(first)) return rest.length > 0;
  return /^\p{L}[\p{Ll}_]{2,}$/u.test(first) && rest.length > 0 &&
    rest.every((cell) => /^\P{Ll}+(orf\d+)?$/u.test(cell));
}

/** An accession may name a gene that has no symbol, but beside a column of symbols it is more likely a slip. */
function refuseDoubtfulGenes({ gene, organism, header, rows }: Layout, { source, isOrganism }: ListContext): void {
  const sample = sampleOf(rows, header?.separator);
  if (gene === undefined) return;
  const isConstant = !header && sample.length > 2 && new Set(columnOf(sample, gene)).size === 1;
  if (!isConstant && !holdsAccessions(columnOf(sample, gene))) return;
  const other = [...sample[0]!.keys()].find((at) => {
    const cells = columnOf(sample, at);
    return at !== organism && at !== gene && holdsSymbols(cells) && !mostly(cells, isOrganism);
  });
  if (other === undefined) return;
  const [ids, symbols] = [gene, other].map((at) => `column ${at + 1} (${show(columnOf(sample, at).find(Boolean)!)})`);
  throw new UsageError(
    `${source}: Cannot tell which column names the genes: ${ids} ${
      isConstant ? "never changes" : "holds accessions"
    }, and ${symbols} may hold symbols`,
    `Give --column gene=${other + 1} for the symbols, or --column gene=${gene + 1} to insist`,
  );
}

function sampleOf(rows: Row[], separator?: Separator): string[][] {
  return rows.slice(0, SAMPLE_ROWS).map(({ text }) => separator ? splitSymbols(text, separator) : cellsOf(text));
}

function columnOf(sample: string[][], at: number): string[] {
  return sample.map((row) => row[at] ?? "");
}

function cellsOf(text: string): string[] {
  return splitSymbols(text, separatorOf(text));
}
