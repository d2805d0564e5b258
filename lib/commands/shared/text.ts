// Reads a prompt or a message from an argument or stdin.

import { MAX_PROMPT_BYTES } from "../../agents/input.ts";
import { UsageError } from "../../base/errors.ts";
import { stripControls } from "../../base/text.ts";
import { readUpTo } from "../../terminal/input.ts";

/** A text for an agent, from an argument or, for `-`, from stdin. */
export async function textForAgent(argument: string, what: string): Promise<string> {
  const bytes = argument === "-"
    ? await readUpTo(Deno.stdin.readable, MAX_PROMPT_BYTES)
    : new TextEncoder().encode(argument);
  if (bytes.length > MAX_PROMPT_BYTES) {
    throw new UsageError(
      `The ${what} is over ${MAX_PROMPT_BYTES / 1024} KB`,
      "Put it in a file, and give the agent its path",
    );
  }
  const text = stripControls(new TextDecoder().decode(bytes));
  if (text.trim() === "") throw new UsageError(`The ${what} is empty`);
  return argument === "-" ? text.trimEnd() : text;
}
