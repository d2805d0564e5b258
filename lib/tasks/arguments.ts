// Reads genes and rules from the command line.

import { UsageError } from "../base/errors.ts";
import { checkSymbol, geneSubject, isRule, ruleSubject, show } from "./subject.ts";
import type { Subject } from "./task.ts";

/**
 * Reads `ORG GENE` pairs and rule ids or, given an `organism`, genes and rule ids. Only its position says what a word
 * is, since many genes look like organisms.
 */
export function parseSubjects(words: string[], { organism }: { organism?: string } = {}): Subject[] {
  const subjects: Subject[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at]!;
    if (isRule(word)) subjects.push(ruleSubject(word));
    else if (organism !== undefined) subjects.push(geneSubject(organism, word));
    else subjects.push(pair(word, words[++at]));
  }
  return subjects;
}

function pair(organism: string, gene: string | undefined): Subject {
  if (gene !== undefined && !isRule(gene)) return geneSubject(organism, gene);
  checkSymbol("organism", organism);
  throw new UsageError(
    `${show(organism)} is not part of an ORG GENE pair, and is not a rule`,
    "Give each gene its organism, as in `boss review human SDHA human SDHB`, or use --organism",
  );
}
