// Finds the header and the columns of a list.

import { UsageError } from "../base/errors.ts";
import { isComment, type Row, type Separator, separatorOf, SEPARATORS, splitCells } from "./rows.ts";
import { isRule } from "./subject.ts";

/** How far down a header may be. */
const PREAMBLE_ROWS = 20;

/** The headings of each column, best first: `symbol` beside `gene_id` is the gene. */
const HEADINGS = {
  organism: ["organism", "organismcode", "org", "speciescode", "species", "organismname", "taxon", "organisms"],
  gene: ["genesymbol", "symbol", "gene", "genename", "genes", "symbols", "genesymbols", "genenames", "geneid", "locus"],
  rule: ["rule", "ruleid", "rules", "ruleids"],
};
const TITLE_WORD =
  /\b([Gg]enes?|GENES?|[Rr]ules|[Rr]eviews?|[Tt]asks|[Bb]atch|[Ee]xport|[Rr]eport|list|Sheet\d|sep=)|:$/;

/** Which cell of a row holds what. */
export interface Layout {
  organism?: number;
  gene?: number;
  rule?: number;
  header?: { separator: Separator; cells: string[] };
  /** The rows that hold tasks. */
  rows: Row[];
}

export interface ListContext {
  source: string;
  /** The organism of rows that name none. */
  organism?: string;
  isOrganism(word: string): boolean;
}

/** Finds a list's columns: by its header or, without one, by where the known organisms are. */
export function findLayout(all: Row[], context: ListContext): Layout {
  const rows = all.filter(({ text }) => !isComment(text));
  const comment = all.find(({ text }) => isComment(text));
  for (const candidate of rows.slice(0, PREAMBLE_ROWS)) {
    const below = rows.filter(({ line }) => line > candidate.line);
    const layout = asHeader(candidate, below, context);
    if (layout) return layout;
    // Whatever is above a header is dropped, so the search ends at the first row that is plainly a task.
    if (isPlainlyTask(candidate, context)) break;
  }
  return (comment && asHeader(comment, rows, context)) ?? withoutHeader(dropTitle(rows, context), context);
}

function asHeader({ text, line }: Row, rows: Row[], context: ListContext): Layout | undefined {
  for (const separator of SEPARATORS) {
    const cells = splitCells(text.replace(/^\s*#(?= *\w)/, ""), separator);
    if (cells.length === 1 && /[,;]/.test(text)) continue;
    const headings = cells.map(asHeading);
    const [organism, gene, rule] = Object.values(HEADINGS).map((names) =>
      names.map((name) => headings.indexOf(name)).find((column) => column >= 0)
    );
    if (rule === undefined && (gene === undefined || (organism ?? context.organism) === undefined)) continue;
    // A title or a comment can use these words too, but does not line up with the row below it.
    const isProse = separator === " " || isComment(text) || cells.length === 1;
    if (isProse && rows[0] && !linesUp(cells, separator, rows[0], [organism, gene, rule])) continue;
    // One heading says nothing of separators, so each row is split by its own.
    if (cells.length === 1) return { gene, rule, rows: rows.filter((row) => row.text !== text) };
    const twice = [organism, gene, rule].find((at) => at !== undefined && headings.lastIndexOf(headings[at]!) !== at);
    if (twice !== undefined) {
      throw new UsageError(`${context.source}, line ${line}: Two columns are headed ${cells[twice]}`, "Rename one");
    }
    return { organism, gene, rule, header: { separator, cells }, rows: rows.filter((row) => row.text !== text) };
  }
}

function linesUp(cells: string[], separator: Separator, { text }: Row, columns: (number | undefined)[]): boolean {
  if (cells.length === 1) return cellsOf(text.split(" #")[0]!).filter(Boolean).length === 1;
  const width = splitCells(text, separator).length;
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

function withoutHeader(rows: Row[], context: ListContext): Layout {
  const sample = rows.slice(0, 1000).map(({ text }) => cellsOf(text));
  const [top = []] = sample;
  const headings = Object.values(HEADINGS).flat();
  if (top.length > 1 && top.some((cell) => headings.includes(asHeading(cell)))) {
    throw new UsageError(
      `${context.source}, line ${rows[0]!.line}: The header does not name both an organism and a gene column`,
      "Head them `organism` and `gene`, or give --organism",
    );
  }
  const [inFirst = 0, inSecond = 0] = [0, 1].map((at) =>
    sample.filter((row) => context.isOrganism(row[at] ?? "")).length
  );
  if (inSecond > inFirst) {
    const isNumbered = sample.every(([first = ""]) => /^\d*\.?$/.test(first));
    return { organism: 1, gene: isNumbered ? 2 : 0, rows };
  }
  const hasOrganisms = context.organism === undefined ||
    sample.some(([first = "", second]) => second && context.isOrganism(first));
  return hasOrganisms ? { organism: 0, gene: 1, rows } : { gene: 0, rows };
}

/** Digits stay, since `ORG1` and `GENE1` are symbols. */
function asHeading(cell: string): string {
  return cell.toLowerCase().replace(/[^a-z0-9]/g, "");
}

function cellsOf(text: string): string[] {
  return splitCells(text, separatorOf(text));
}
