// Works out an agent's state from its transcript, its status and its screen.

import type { Env } from "../base/env.ts";
import { redact } from "../base/secrets.ts";
import { clip, lastLines, squash } from "../base/text.ts";
import type {
  Activity,
  Agent,
  AgentLocation,
  AgentState,
  Background,
  Blocker,
  Conversation,
  PaneView,
  Question,
  TranscriptEvent,
} from "./agent.ts";
import { modifiedAt } from "./json_lines.ts";
import type { TranscriptMark } from "./receipt.ts";
import { quoteDialog, screenText, showsDialog } from "./screen.ts";

/** What boss can tell of an agent at one moment. */
export interface Observation {
  state: AgentState;
  /** The dialog's text, the error, or why the state is unknown. */
  detail?: string;
  blocker?: Blocker;
  /** When the limit that blocks it is to end, if it says. */
  resetsAt?: number;
  /** Its turn has failed, or is held up, for lack of a network. */
  isOffline?: boolean;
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
  /** Only {@link inspectAgent} finds these two. */
  background?: Background[];
  question?: Question;
}

/** How far Claude's status file and its transcript may trail each other. */
const FLUSH_MS = 3000;
/** After this long with nothing in its transcript, a turn is worth a look at the screen. */
const SILENCE_MS = 10_000;

const UNREADABLE =
  "boss cannot read this agent's signals: it is still starting, or is a version that boss does not know";

/** Observes an agent: a living one if it has a `view`, else what it left behind. */
export async function observeAgent(agent: Agent, location: AgentLocation, view?: PaneView): Promise<Observation> {
  return (await look(agent, location, view)).seen;
}

/** Like {@link observeAgent}, with what costs more to find: its sub-agents' progress, and what it has left open. */
export async function inspectAgent(agent: Agent, location: AgentLocation, view?: PaneView): Promise<Observation> {
  const { seen, activity } = await look(agent, location, view);
  const { conversation, state, turnEndedAt } = seen;
  if (!view || !conversation || state !== "running" && !isAtPrompt(state)) return seen;
  const { background, question } = await agent.findPending({ conversation, activity, turnEndedAt, view });
  const found: Observation = {
    ...seen,
    background,
    question: question && { ...question, text: squash(redact(question.text, location.env), 700) },
  };
  if (state === "running" && isSilentFor(FLUSH_MS, found)) {
    found.progressAt = Math.max(seen.progressAt, ...agent.transcripts.subAgents(conversation).map(modifiedAt));
  }
  // A sub-agent may ask for permission between its parent's turns, and a title can be set not to show a question.
  const mayBeHeldUp = state === "running"
    ? !activity && isSilentFor(SILENCE_MS, found)
    : !seen.blocker && background.some(({ kind }) => kind === "sub-agent");
  if (!mayBeHeldUp) return found;
  const screen = await view.screen();
  if (agent.readComposer(screen) === "dialog") return asking(found, screenText(screen), location.env);
  return { ...found, isOffline: found.isOffline || state === "running" && showsOffline(agent, screenText(screen)) };
}

async function look(
  agent: Agent,
  location: AgentLocation,
  view: PaneView | undefined,
): Promise<{ seen: Observation; activity?: Activity }> {
  const { conversation, activity } = await agent.locate(location);
  const tail = conversation && agent.transcripts.tail(conversation.transcript);
  const recorded: Observation = {
    ...describe(tail?.last, location.env),
    progressAt: Math.max(tail?.modifiedAt ?? 0, view?.launchedAt ?? 0),
    conversation,
    transcriptEnd: { transcript: conversation?.transcript, offset: tail?.size ?? 0, after: tail?.last?.at },
  };
  if (!view) return { seen: { ...recorded, state: "exited" } };
  const state = await currentState(agent, view, activity, tail?.last) ?? recorded.state;
  if (state === "running") return { seen: inTurn(recorded), activity };
  const isInDoubt = state === "needs-input" || state === "unknown";
  return {
    seen: isInDoubt ? await consultScreen(agent, view, location, recorded, state) : { ...recorded, state },
    activity,
  };
}

/** The state, where the present overrules the transcript. */
async function currentState(
  agent: Agent,
  view: PaneView,
  activity: Activity | undefined,
  last: TranscriptEvent | undefined,
): Promise<AgentState | undefined> {
  const isOpen = last?.kind === "prompt" || last?.kind === "working";
  switch (activity?.kind) {
    case "busy":
      return last && isBusyBetweenTurns(activity, last) ? undefined : "running";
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

/** Whether an agent has stayed busy past the end of its turn, as it does for a sub-agent. */
function isBusyBetweenTurns({ since }: Activity, last: TranscriptEvent): boolean {
  if (since > last.at) return false;
  if (last.kind === "completed") return last.leavesSubAgents === true;
  return (last.kind === "failed" || last.kind === "interrupted") && Date.now() - last.at > FLUSH_MS;
}

/** What an agent is doing that says it is asking something, or says nothing that boss knows. */
async function consultScreen(
  agent: Agent,
  view: PaneView,
  { env }: AgentLocation,
  recorded: Observation,
  state: "needs-input" | "unknown",
): Promise<Observation> {
  const screen = await view.screen();
  const [text, composer] = [screenText(screen), agent.readComposer(screen)];
  const isAtLimit = recorded.blocker === "usage-limit";
  // Whatever a dialog that follows this launch's refused turn may offer, it is the limit that stands in the way.
  if (isAtLimit && (composer === "limit-menu" || recorded.turnEndedAt! > view.launchedAt)) return recorded;
  if (composer === "limit-menu") {
    const { detail, progressAt } = asking(recorded, text, env);
    return { ...recorded, state: "error", blocker: "usage-limit", detail, turnEndedAt: progressAt };
  }
  if (state === "needs-input") {
    const isWorkingOn = recorded.isMidTurn && composer !== "dialog" && await hasQuestion(agent, view, recorded);
    return isWorkingOn ? recorded : asking(recorded, text, env);
  }
  if (showsDialog(screen)) return asking(recorded, text, env);
  if (agent.isFresh?.(text)) return { ...recorded, state: "idle" };
  return { ...recorded, state, detail: UNREADABLE };
}

async function hasQuestion(agent: Agent, view: PaneView, { conversation }: Observation): Promise<boolean> {
  return conversation !== undefined && (await agent.findPending({ conversation, view })).question !== undefined;
}

/** A turn that has only just begun is not in the transcript yet. */
function inTurn({ progressAt, conversation, transcriptEnd, lastWords, isMidTurn }: Observation): Observation {
  return { state: "running", progressAt, conversation, transcriptEnd, lastWords, isMidTurn };
}

function asking(seen: Observation, screen: string, env: Env): Observation {
  return { ...seen, state: "needs-input", detail: quoteDialog(redact(screen, env)) };
}

function isSilentFor(ms: number, { progressAt }: Observation): boolean {
  return Date.now() - progressAt > ms;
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
    case "failed": {
      const { at, message, blocker, resetsAt, isOffline } = last;
      return { state: "error", turnEndedAt: at, detail: tidy(message, 500), blocker, resetsAt, isOffline };
    }
  }
}

/** Whether a screen ends with an agent's word that it has no network. */
export function showsOffline(agent: Agent, screen: string): boolean {
  return agent.offlinePattern.test(lastLines(screen.replace(/\n\s*\n/g, "\n"), 10));
}

/** Whether an agent in this state is between turns. */
export function isAtPrompt(state: AgentState): boolean {
  return state === "idle" || state === "completed" || state === "interrupted" || state === "error";
}
