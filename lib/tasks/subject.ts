// Checks gene symbols, organisms and rule ids.

import { UsageError } from "../base/errors.ts";
import { clip } from "../base/text.ts";
import type { Subject } from "./task.ts";

const MAX_SYMBOL_LENGTH = 100;
export const RULE_FORM = "A rule is ARBA and 8 digits, or UR and 9 digits";

/** Whether a word is the id of an ARBA rule or a UniRule. */
export function isRule(word: string): boolean {
  return /^(ARBA\d{8}|UR\d{9})$/i.test(word);
}

export function ruleSubject(id: string): Subject {
  return { rule: id.toUpperCase() };
}

/** A gene as it was typed. A symbol may hold any punctuation, as `Su(H)` and `ADE5,7` do, but is one visible word. */
export function geneSubject(organism: string, gene: string): Subject {
  checkSymbol("organism", organism);
  checkSymbol("gene", gene);
  return { organism, gene };
}

/** Refuses what cannot be an organism's or a gene's symbol. */
export function checkSymbol(role: "organism" | "gene", symbol: string): void {
  const refuse = (problem: string, hint?: string): never => {
    throw new UsageError(`The ${role} ${show(symbol)} ${problem}`, hint);
  };
  if (symbol === "") throw new UsageError(`The ${role} is missing`);
  if (symbol.length > MAX_SYMBOL_LENGTH) refuse(`is longer than ${MAX_SYMBOL_LENGTH} characters`);
  if (/[\p{Cc}\p{Cf}\p{Cs}\ufffd]/u.test(symbol)) refuse("holds a control or unreadable character");
  if (/\s/.test(symbol)) refuse("holds a space", "An organism and a gene are one word each");
  if (!/[\p{L}\p{N}]/u.test(symbol)) refuse("holds no letter or digit");
  if (isRule(symbol)) refuse("is a rule", "A rule stands alone, with no organism");
  if (/^(ARBA|UR)\d{5,}$/i.test(symbol)) refuse("looks like a mistyped rule", RULE_FORM);
}

/** Quotes input for a message, with its invisible characters spelled out. */
export function show(text: string): string {
  const spell = (character: string): string => `\\u{${character.codePointAt(0)!.toString(16)}}`;
  return JSON.stringify(clip(text, 60)).replace(/[\p{Cc}\p{Cf}]/gu, spell);
}
