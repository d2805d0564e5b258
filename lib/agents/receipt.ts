import { unlessMissing } from "../base/files.ts";
import { stripControls } from "../base/text.ts";
import type { Agent, Conversation } from "./agent.ts";
import { promptsFrom } from "./json_lines.ts";

/** The longest text for an agent. Both take this much intact, as an argument and as a paste. */
export const MAX_PROMPT_BYTES = 64 * 1024;

const INVISIBLE = /[\s\p{Cf}\p{VS}]/gu;

/** Where an agent's record ended just before a text was sent: its receipt can only come after. */
export interface TranscriptMark {
  transcript?: string;
  offset: number;
}

/** Marks the present end of a conversation's record. */
export function markTranscript(conversation: Conversation | undefined): TranscriptMark {
  const transcript = conversation?.transcript;
  return { transcript, offset: transcript ? unlessMissing(() => Deno.statSync(transcript))?.size ?? 0 : 0 };
}

/** The prompts that the agent has taken since a mark, in that conversation or in the one that it has moved on to. */
export function promptsSince(agent: Agent, mark: TranscriptMark, current: Conversation | undefined): string[] {
  return [
    ...(mark.transcript ? promptsFrom(agent, mark.transcript, mark.offset) : []),
    ...(current && current.transcript !== mark.transcript ? promptsFrom(agent, current.transcript, 0) : []),
  ];
}

/** Whether a recorded prompt is this text. Agents change white space and invisible characters, and may wrap a paste. */
export function isReceiptFor(text: string, recorded: string): boolean {
  const essence = (text: string): string => stripControls(text).normalize().replace(INVISIBLE, "");
  return essence(recorded).includes(essence(text));
}

/** Whether a text reads as one of the agent's own commands, such as `/compact`, and not as a path. */
export function isCommand(text: string): boolean {
  return /^\/[\w:-]+(\s|$)/.test(text);
}

/** What Claude takes for one of its own commands, whatever space comes first. */
const READS_AS_COMMAND = /^(\/|(exit|quit|:w?q!?)$)/i;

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
