// Tells what a column of a gene list holds, by its heading and by its cells.

import { fieldName } from "../config/fields.ts";
import { isRule } from "./subject.ts";

export const ROLES = ["organism", "gene", "rule"] as const;
export type Role = typeof ROLES[number];

/** The headings of each column, best first: `symbol` beside `gene_id` is the gene. */
const HEADINGS: Record<Role, string[]> = {
  organism:
    `organism organismcode org speciescode species organismname taxon organisms organismmnemonic entryname taxonid
    taxid ncbitaxonid organismid taxonname speciesname`.split(/\s+/),
  gene: `genesymbol symbol approvedsymbol hgncsymbol officialsymbol genenamesprimary gene genename genes symbols
    genesymbols genenames geneid locus`.split(/\s+/),
  rule: ["rule", "ruleid", "rules", "ruleids"],
};

/** Words that head columns, and are no gene's symbol. */
const HEADING_WORD = new RegExp(
  `^(genes?|symbols?|organisms?|species|taxon|proteins?|names?|ids?|identifiers?|accessions?|entry|uniprot(kb)?|hgnc|ensembl|
    entrez|targets?|candidates?|markers?|description|status|notes?|comments?|family|function|priority|score|query|label|
    orthologs?|items?|hits?|column)$`.replace(/\s/g, ""),
  "i",
);

const UNIPROT = String.raw`([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})(-\d+)?`;
const ACCESSION = new RegExp(
  String
    .raw`^((UniProt(KB)?:)?${UNIPROT}|ENS[A-Z]*\d{11}(\.\d+)?|[NXYW][MPR]_\d+(\.\d+)?|(WBGene|FBgn|S0|PTHR|IPR)\d{5,}|` +
    String.raw`ZDB-GENE-[\d-]+|[A-Z\d]+_[A-Z9][A-Z]{2}[A-Z\d]{2}|[A-Za-z]+:\d+|\d+)$`,
);

/** The columns that have one of a role's headings, best first. */
export function columnsFor(role: Role, header: string[]): number[] {
  // Digits stay, since `ORG1` and `GENE1` are symbols.
  const headings = header.map(fieldName);
  return HEADINGS[role].map((name) => headings.indexOf(name)).filter((column) => column >= 0);
}

/** Whether a cell reads as a heading, be it one that boss knows or not: `gene_a`, `Target`, `UniProt ID`. */
export function looksLikeHeading(cell: string): boolean {
  const words = cell.split(/[\s_.]+|(?<=[a-z]{3})(?=[A-Z])/);
  if (ROLES.some((role) => HEADINGS[role].includes(fieldName(cell)))) return true;
  // `NaA622_candidate_IFRH_0` is a gene.
  return words.length <= 3 && !/\d\d/.test(cell) && words.some((word) => HEADING_WORD.test(word));
}

/** Whether most cells are a database's identifiers, such as `P31040` and `ENSG00000073578`. */
export function holdsAccessions(cells: string[]): boolean {
  return mostly(cells, (cell) => ACCESSION.test(cell));
}

/** Whether most cells could be symbols. A column that repeats itself, as one of statuses does, names no genes. */
export function holdsSymbols(cells: string[]): boolean {
  const filled = cells.filter(Boolean);
  const isSymbol = (cell: string): boolean => /^\S*\p{L}\S*$/u.test(cell) && !ACCESSION.test(cell) && !isRule(cell);
  const isWord = (cell: string): boolean => /^[A-Z]?[a-z]+$/.test(cell);
  return mostly(filled, isSymbol) && (!filled.every(isWord) || new Set(filled).size > filled.length / 2);
}

export function mostly(cells: string[], test: (cell: string) => boolean): boolean {
  const filled = cells.filter(Boolean);
  return filled.length > 0 && filled.filter(test).length >= filled.length / 2;
}
