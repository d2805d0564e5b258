// Finds the proof, in an agent's transcript, that it took a text.

import { stripControls } from "../base/text.ts";
import type { Agent, Conversation } from "./agent.ts";
import { INVISIBLE } from "./input.ts";

/** Where an agent's transcript ended just before a text was sent: its receipt can only come after. */
export interface TranscriptMark {
  transcript?: string;
  offset: number;
  /** The time of its last event. A conversation that moves to another file may take its earlier prompts along. */
  after?: number;
}

/** The prompts that the agent has taken since a mark, in that conversation or in the one that it has moved on to. */
export function promptsSince(agent: Agent, mark: TranscriptMark, current: Conversation | undefined): string[] {
  const { transcript, offset, after } = mark;
  const hasMoved = current && current.transcript !== transcript;
  return [
    ...transcript ? agent.transcripts.promptsFrom(transcript, offset, after) : [],
    ...hasMoved ? agent.transcripts.promptsFrom(current.transcript, 0, after) : [],
  ];
}

/** Whether a recorded prompt is this text. Agents change white space and invisible characters, and may wrap a paste. */
export function isReceiptFor(text: string, recorded: string): boolean {
  const essence = (text: string): string => stripControls(text).normalize().replace(INVISIBLE, "");
  return essence(recorded).includes(essence(text));
}
