// Finds what Codex has asked, and what it still has going while it is at its prompt.

import { stripControls } from "../../base/text.ts";
import type { Screen } from "../../system/tmux_panes.ts";
import type { Background, Pending, PendingQuery } from "../agent.ts";
import { questionIn, transcripts } from "./transcript.ts";

const TERMINALS_RUNNING = /(^\s*|· )\d+ background terminals? running/;
/** How far above the composer that notice can be. */
const NOTICE_ROWS = 10;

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
  if (showsTerminals(await view.screen())) background.push({ kind: "command", since: turnEndedAt });
  return { question, background };
}

function showsTerminals({ lines, cursor: { y } }: Screen): boolean {
  return lines.slice(Math.max(0, y - NOTICE_ROWS), y).some((line) => TERMINALS_RUNNING.test(stripControls(line)));
}
