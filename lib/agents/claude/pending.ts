// Finds what Claude Code still has going while it is at its prompt.

import type { Background, Pending, PendingQuery } from "../agent.ts";
import { modifiedAt } from "../json_lines.ts";
import { timersIn, transcripts } from "./transcript.ts";

/** How late a timer may fire. */
const TIMER_SLACK_MS = 60_000;
/** The furthest that Claude schedules a wake-up. A timer beyond it is a reminder, and no part of this piece of work. */
const MAX_TIMER_MS = 3_600_000;

export function findPending({ conversation, activity, turnEndedAt }: PendingQuery): Pending {
  if (turnEndedAt === undefined) return { background: [] };
  const background: Background[] = timersIn(conversation.transcript)
    .filter(({ dueAt, repeats }) => repeats || turnEndedAt < dueAt && Date.now() < dueAt + TIMER_SLACK_MS)
    .map(({ setAt, dueAt }) => ({ kind: "timer", since: Math.min(dueAt, setAt + MAX_TIMER_MS) }));
  if (activity?.hasCommand) background.push({ kind: "command", since: turnEndedAt });
  if (activity?.kind === "busy") {
    const since = Math.max(turnEndedAt, ...transcripts.subAgents(conversation).map(modifiedAt));
    background.push({ kind: "sub-agent", since });
  }
  return { background };
}
