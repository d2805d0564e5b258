// Works out an agent's state from its transcript, its status and its screen.

import type { Env } from "../base/env.ts";
import { redact } from "../base/secrets.ts";
import { clip } from "../base/text.ts";
import type { Screen } from "../system/tmux_panes.ts";
import type {
  Agent,
  AgentLocation,
  AgentState,
  Blocker,
  Conversation,
  ConversationLookup,
  TranscriptEvent,
} from "./agent.ts";
import type { TranscriptMark } from "./receipt.ts";
import { screenText, showsDialog, summarizeScreen } from "./screen.ts";

/** What boss can tell of an agent at one moment. */
export interface Observation {
  state: AgentState;
  /** The dialog's text, the error, or why the state is unknown. */
  detail?: string;
  blocker?: Blocker;
  /** When the limit that blocks it is to end, if it says. */
  resetsAt?: number;
  /** What it said as its last turn ended. */
  lastWords?: string;
  /** When its last turn ended, which also tells that turn from any other. Unset while one is open. */
  turnEndedAt?: number;
  /** Whether its transcript stops in the middle of a turn. */
  isMidTurn?: boolean;
  /** When it last showed a sign of life. */
  progressAt: number;
  conversation?: Conversation;
  /** The receipt for a text that is sent now can only come after this. */
  transcriptEnd?: TranscriptMark;
}

/** A living agent's pane. Each look costs a call to tmux, so none is taken unless the files leave a doubt. */
export interface PaneView {
  /** When the agent's process began. A turn left open before then is not going on. */
  launchedAt: number;
  title(): Promise<string>;
  screen(): Promise<Screen>;
}

/** How far Claude's status file and its transcript may trail each other. */
const FLUSH_MS = 3000;

const UNREADABLE =
  "boss cannot read this agent's signals: it is still starting, or is a version that boss does not know";

/** Observes an agent: a living one if it has a `view`, else what it left behind. */
export async function observeAgent(agent: Agent, location: AgentLocation, view?: PaneView): Promise<Observation> {
  const { conversation, activity } = await agent.locate(location);
  const tail = conversation && agent.transcripts.tail(conversation.transcript);
  const transcriptEnd = { transcript: conversation?.transcript, offset: tail?.size ?? 0 };
  const progressAt = Math.max(tail?.modifiedAt ?? 0, view?.launchedAt ?? 0);
  const recorded = { ...describe(tail?.last, location.env), progressAt, conversation, transcriptEnd };
  if (!view) return { ...recorded, state: "exited" };

  const state = await currentState(agent, view, activity, tail?.last) ?? recorded.state;
  if (state !== "needs-input" && state !== "unknown") return { ...recorded, state };
  const screen = await view.screen();
  const text = screenText(screen);
  if (state === "needs-input" || showsDialog(screen)) {
    return { ...recorded, state: "needs-input", detail: summarizeScreen(redact(text, location.env)) };
  }
  if (!conversation && agent.isFresh?.(text)) return { ...recorded, state: "idle" };
  return { ...recorded, state, detail: UNREADABLE };
}

/** The state, where the present overrules the transcript. */
async function currentState(
  agent: Agent,
  view: PaneView,
  activity: ConversationLookup["activity"],
  last: TranscriptEvent | undefined,
): Promise<AgentState | undefined> {
  const isOpen = last?.kind === "prompt" || last?.kind === "working";
  switch (activity?.kind) {
    case "busy":
      return "running";
    case "asking":
      return "needs-input";
    case "unknown":
      return "unknown";
    case "idle":
      if (!last) return "idle";
      // Esc before any output leaves no trace in the transcript.
      return isOpen && Date.now() - Math.max(activity.since, last.at) > FLUSH_MS ? "interrupted" : undefined;
  }
  if (isOpen && last.at < view.launchedAt) return "interrupted";
  if (last?.kind === "working" && last.inTool && agent.isAsking?.(await view.title())) return "needs-input";
}

function describe(last: TranscriptEvent | undefined, env: Env): Omit<Observation, "progressAt"> {
  // An agent may repeat a token that it has seen, and its words go into the history and into reports.
  const tidy = (text: string, limit: number): string => clip(redact(text, env), limit);
  switch (last?.kind) {
    case undefined:
      return { state: "unknown" };
    case "prompt":
    case "working":
      return { state: "running", isMidTurn: true };
    case "completed":
      return { state: "completed", turnEndedAt: last.at, lastWords: last.words && tidy(last.words, 2000) };
    case "interrupted":
      return { state: "interrupted", turnEndedAt: last.at };
    case "failed":
      return { state: "error", turnEndedAt: last.at, detail: tidy(last.message, 500), blocker: last.blocker };
  }
}

/** Whether an agent in this state is between turns. */
export function isAtPrompt(state: AgentState): boolean {
  return state === "idle" || state === "completed" || state === "interrupted" || state === "error";
}
