// Reads a profile's command line.

import { basename } from "../base/paths.ts";

/** The words of a command that follow the agent's program, behind whatever wrapper. None if no word names it. */
export function argumentsAfter(program: string, command: readonly string[]): readonly string[] {
  const index = command.findIndex((word) => !word.includes("=") && basename(word).includes(program));
  return index < 0 ? [] : command.slice(index + 1);
}
