// Finds what Codex has asked, and what it still has going while it is at its prompt.

import { stripControls } from "../../base/text.ts";
import type { Background, PaneView, Pending, PendingQuery } from "../agent.ts";
import { questionIn, transcripts } from "./transcript.ts";

const TERMINALS_RUNNING = /(^\s*|· )\d+ background terminals? running/;
/** How far above the composer that notice can be. */
const NOTICE_ROWS = 10;
const REDRAW_MS = 2000;
const MAX_REMEMBERED = 500;

/** For each transcript, the end of a turn that left none. Only a turn can start one, so tmux need not be asked again. */
const turnsWithoutTerminals = new Map<string, number>();

export async function findPending({ conversation, turnEndedAt, view }: PendingQuery): Promise<Pending> {
  const question = questionIn(conversation.transcript);
  if (turnEndedAt === undefined) return { question, background: [] };
  const background: Background[] = transcripts.subAgents(conversation).flatMap((path) => {
    const { last, modifiedAt = 0 } = transcripts.tail(path) ?? {};
    const isAtWork = !last || last.kind === "prompt" || last.kind === "working";
    // A sub-agent ends with the process that it runs in.
    return isAtWork && modifiedAt >= view.launchedAt ? { kind: "sub-agent", since: modifiedAt } : [];
  });
  // Its rollout shows a command's start in a different way for each of its tools, and its screen in one.
  if (await hasTerminals(conversation.transcript, turnEndedAt, view)) {
    background.push({ kind: "command", since: turnEndedAt });
  }
  return { question, background };
}

async function hasTerminals(transcript: string, turnEndedAt: number, view: PaneView): Promise<boolean> {
  if (turnsWithoutTerminals.get(transcript) === turnEndedAt) return false;
  const isRedrawn = Date.now() - turnEndedAt > REDRAW_MS;
  const { lines, cursor: { x, y } } = await view.screen();
  const above = lines.slice(Math.max(0, y - NOTICE_ROWS), y);
  if (above.some((line) => TERMINALS_RUNNING.test(stripControls(line)))) return true;
  if (turnsWithoutTerminals.size >= MAX_REMEMBERED) turnsWithoutTerminals.clear();
  // With the cursor elsewhere than at the start of the composer, something may be hiding the notice.
  if (isRedrawn && x === 2) turnsWithoutTerminals.set(transcript, turnEndedAt);
  return false;
}
