// Suggests the nearest word to a typo.

import leven from "npm:leven@4.1.0";

/** A hint for a name that is not among the valid ones: the nearest, and all of them if they fit a line. */
export function suggest(name: string, valid: string[]): string {
  const distance = (other: string): number =>
    leven(name.slice(0, 100).toLowerCase(), other.toLowerCase()) / Math.max(name.length, other.length);
  const [nearest] = valid.toSorted((a, b) => distance(a) - distance(b));
  return `Did you mean ${nearest}?${valid.length <= 12 ? ` The choices are ${valid.join(", ")}` : ""}`;
}
