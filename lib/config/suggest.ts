// Suggests the nearest word to a typo.

import leven from "npm:leven@4.1.0";

/** A hint for a name that is not among the valid ones: the nearest, and all of them if they fit a line. */
export function suggest(name: string, valid: string[]): string {
  const distance = (other: string): number =>
    leven(name.slice(0, 100).toLowerCase(), other.toLowerCase()) / Math.max(name.length, other.length);
  const [nearest] = valid.toSorted((a, b) => distance(a) - distance(b));
  if (nearest === undefined) return "There is none to choose from";
  return `Did you mean ${nearest}?${valid.length <= 12 ? ` The choices are ${valid.join(", ")}` : ""}`;
}

/** Whether a word is none of the valid ones, but so near to one that it was surely meant: `gnee`, `org`. */
export function isTypoOf(word: string, valid: string[]): boolean {
  const letters = (text: string): string => [...text].sort().join("");
  const isNear = (other: string): boolean =>
    leven(word.slice(0, 100), other) <= (other.length > 7 ? 2 : 1) || letters(word) === letters(other) ||
    word.length > 2 && other.startsWith(word);
  return !valid.includes(word) && valid.some(isNear);
}
