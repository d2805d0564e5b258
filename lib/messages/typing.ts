// Types a message into an agent exactly once.

import type { Agent, ComposerState } from "../agents/agent.ts";
import { isAtPrompt, type Observation } from "../agents/observe.ts";
import { isReceiptFor, type TranscriptMark } from "../agents/receipt.ts";
import { poll } from "../base/async.ts";
import type { AgentAttempt, Message } from "../store/message.ts";
import { DELIVERED, type Delivery, failed, type Outcome, waiting } from "./destination.ts";

/** An agent that boss may give a text to, whoever started it. */
export interface Recipient {
  agent: Agent;
  readComposer(): Promise<ComposerState>;
  leaveLimitMenu(): Promise<void>;
  /** Pastes a text and presses Enter, and in the same step leaves `id` as what {@link lastTyped} returns. */
  type(text: string, id: string): Promise<void>;
  lastTyped(): Promise<string | undefined>;
  promptsSince(mark: TranscriptMark): Promise<string[]>;
}

export const MAX_ATTEMPTS = 3;
export const AWAITING_RECEIPT: Outcome = waiting("its transcript does not show the text yet");

export const OVERTAKEN: Outcome = failed(
  "the agent recorded a different prompt after this one, so it was not given again",
);

const COMPOSER_OBSTACLES: Readonly<Record<Exclude<ComposerState, "empty">, string>> = {
  "draft": "its composer is not empty",
  "other-view": "its pane shows another view than its conversation",
  "dialog": "a dialog is open",
  "limit-menu": "a menu about its usage limit is open",
};

/** How long the keys of a boss that died may still be on their way. */
const RECEIPT_MS = 10_000;
/** How long an agent that is at its prompt may take to record a text, as while it starts its tools. */
const LATE_RECEIPT_MS = 60_000;
const BRIEF_WAIT_MS = 400;

export function attemptOf(message: Message): AgentAttempt | undefined {
  return message.attempt as AgentAttempt | undefined;
}

/** The attempt to note next. Its mark stays that of the first, so that a late receipt for any of them counts. */
export function nextAttempt(message: Message, how: AgentAttempt["how"], seen: Observation): AgentAttempt {
  const { mark = seen.transcriptEnd ?? { offset: 0 }, count = 0 } = attemptOf(message) ?? {};
  return { at: Date.now(), mark, count: count + 1, how };
}

/** Only a user's own words may be one of the agent's commands. All other text is data. */
export function inputOf(agent: Agent, { kind, text }: Message): string {
  return agent.formatInput(text, { mayBeCommand: kind === "send" || kind === "prompt" });
}

/** Whether a message is a command such as `/compact`, which must be typed and may leave no transcript. */
export function isUsersCommand(agent: Agent | undefined, { kind, text }: Message): boolean {
  return kind === "send" && agent !== undefined && agent.isCommand(text.trim());
}

/** Whether the agent's own transcript shows the text. Just after an attempt, this gives it a moment to. */
export async function hasArrived(
  recipient: Pick<Recipient, "promptsSince">,
  text: string,
  attempt: AgentAttempt | undefined,
): Promise<boolean> {
  if (!attempt) return false;
  const look = async (): Promise<boolean> =>
    (await recipient.promptsSince(attempt.mark)).some((seen) => isReceiptFor(text, seen));
  const timeoutMs = Date.now() - attempt.at < RECEIPT_MS ? BRIEF_WAIT_MS : 0;
  // An agent that is starting needs the processor more than boss needs the news.
  return await poll(look, { timeoutMs, intervalMs: attempt.how === "argument" ? 100 : 25 }) ?? false;
}

/** Types a message that has not arrived, if the agent is at its prompt with nothing in its composer. */
export async function typeInto(recipient: Recipient, seen: Observation, delivery: Delivery): Promise<Outcome> {
  const { agent } = recipient;
  const { message, recordAttempt } = delivery;
  const earlier = attemptOf(message);
  if (earlier?.how === "typed" && isUsersCommand(agent, message)) {
    return await recipient.readComposer() === "draft" ? AWAITING_RECEIPT : DELIVERED;
  }
  if (earlier && Math.abs(Date.now() - earlier.at) < RECEIPT_MS) return AWAITING_RECEIPT;
  if (!isAtPrompt(seen.state)) return obstacleOf(seen);

  const composer = await recipient.readComposer();
  if (composer === "limit-menu") await recipient.leaveLimitMenu();
  if (composer !== "empty") return waiting(COMPOSER_OBSTACLES[composer]);
  if (earlier && await wasTyped(recipient, earlier)) {
    if (isUsersCommand(agent, message)) return DELIVERED;
    if (Math.abs(Date.now() - earlier.at) < LATE_RECEIPT_MS) return AWAITING_RECEIPT;
    return failed(
      "it was typed, but the agent's transcript does not show it. It may have arrived, so it was not typed again",
    );
  }
  if (earlier && (await recipient.promptsSince(earlier.mark)).length > 0) return OVERTAKEN;
  if (earlier && earlier.count >= MAX_ATTEMPTS) return failed(`the agent did not take it in ${MAX_ATTEMPTS} tries`);

  const attempt = nextAttempt(message, "typing", seen);
  recordAttempt(attempt);
  await recipient.type(inputOf(agent, message), String(attempt.at));
  recordAttempt({ ...attempt, how: "typed" });
  return await hasArrived(recipient, message.text, attempt) ? DELIVERED : AWAITING_RECEIPT;
}

/** Boss may have died between noting an attempt and hearing from tmux. The pane knows whether the keys came. */
async function wasTyped(recipient: Recipient, { how, at }: AgentAttempt): Promise<boolean> {
  return how === "typed" || how === "typing" && await recipient.lastTyped() === String(at);
}

/** Why an agent that is not at its prompt cannot take a text. */
export function obstacleOf({ state, detail }: Observation): Outcome {
  if (state === "needs-input") return { kind: "waiting", obstacle: `the agent asks: ${detail}`, needsPerson: true };
  return waiting(state === "running" ? "the agent is in the middle of a turn" : detail ?? `the agent is ${state}`);
}
