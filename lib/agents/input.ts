// Formats a text so that an agent takes it as written, and not as a command.

import { stripControls } from "../base/text.ts";

/** The longest text for an agent. Both take this much intact, as an argument and as a paste. */
export const MAX_PROMPT_BYTES = 64 * 1024;

/** What agents drop or change before they look at a text. */
export const INVISIBLE = /[\s\p{Cf}\p{VS}]/gu;

/** What Claude takes for one of its own commands, whatever space comes first. */
const READS_AS_COMMAND = /^(\/|(exit|quit|:w?q!?)$)/i;

/** Whether a text reads as one of the agent's own commands, such as `/compact`, and not as a path. */
export function isCommand(text: string): boolean {
  return /^\/[\w:-]+(\s|$)/.test(text);
}

/**
 * A text as an agent must be given it. A leading space keeps `!` from a shell, and a label keeps `/clear` or `exit`
 * from being obeyed. A trailing space keeps `\`, `@file` and `$skill` from swallowing Enter, and a lone word from being
 * taken for a subcommand.
 */
export function asInput(text: string, { mayBeCommand }: { mayBeCommand: boolean }): string {
  const plain = stripControls(text).trim();
  if (mayBeCommand && isCommand(plain)) return `${plain} `;
  // Claude drops invisible characters before it looks.
  const visible = plain.replace(INVISIBLE, "");
  if (READS_AS_COMMAND.test(visible)) return `Message: ${plain} `;
  return `${/^[!#&]/.test(visible) ? " " : ""}${plain} `;
}
