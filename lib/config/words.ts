// Splits a command line into words.

import { split } from "npm:shlex@3.0.0";

/** Splits a command line into words as a shell would, and expands nothing. */
export function splitWords(line: string): string[] {
  try {
    return split(line);
  } catch {
    throw new Error("has a quote that is not closed, or ends in a backslash");
  }
}
