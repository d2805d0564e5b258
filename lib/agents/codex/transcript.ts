// Reads Codex's transcripts.

import { dig, digText } from "../../base/json.ts";
import type { Blocker, Question, TranscriptEvent, TranscriptReader } from "../agent.ts";
import { contentText, jsonLinesReader, lineFolder, timeOf } from "../json_lines.ts";
import { digCount } from "../usage.ts";
import { subAgentsOf } from "./rollouts.ts";

export const transcripts: TranscriptReader = { ...jsonLinesReader(readEvent), subAgents: subAgentsOf };

/** What Codex has asked, without waiting for the answer, since it was last spoken to. */
export const questionIn: (path: string) => Question | undefined = lineFolder<Question | undefined>(
  /"questions":\[|"UserMessage"/,
  undefined,
  (open, line) => {
    if (readEvent(line, [])?.kind === "prompt") return undefined;
    const questions = dig(line, "payload", "item", "questions");
    if (!Array.isArray(questions) || questions.length === 0) return open;
    return { at: timeOf(line), text: [...open ? [open.text] : [], ...questions.map(wordQuestion)].join(" ") };
  },
);

function wordQuestion(question: unknown): string {
  const options = dig(question, "options");
  const choices = Array.isArray(options) && options.length > 0 ? ` (${options.join(" / ")})` : "";
  return `${digText(question, "title") ?? ""}${choices}`;
}

function readEvent(line: unknown, earlier: Iterable<unknown>): TranscriptEvent | undefined {
  const at = timeOf(line);
  const payload = dig(line, "payload");
  switch (kindOf(line)) {
    case "session_meta": {
      // When a person edits or forks a conversation, it goes on in a file that only points to the turns before.
      const isContinuation = dig(payload, "history_base") && digText(payload, "source");
      return isContinuation ? { at, kind: "completed" } : undefined;
    }
    case "event_msg item_completed":
      if (digText(payload, "item", "type") !== "UserMessage") return undefined;
      return { at, kind: "prompt", text: contentText(dig(payload, "item", "content")) };
    case "event_msg user_message":
      return { at, kind: "prompt", text: digText(payload, "message") ?? "" };
    case "event_msg task_started":
    case "response_item reasoning":
      return { at, kind: "working", inTool: false };
    case "response_item function_call":
    case "response_item custom_tool_call":
      return { at, kind: "working", inTool: true };
    case "event_msg turn_aborted":
      return { at, kind: "interrupted" };
    case "event_msg task_complete":
      return endOfTurn(at, payload, earlier);
  }
}

function kindOf(line: unknown): string {
  return [digText(line, "type"), digText(line, "payload", "type")].join(" ").trim();
}

function endOfTurn(at: number, payload: unknown, earlier: Iterable<unknown>): TranscriptEvent {
  const [error, words] = [dig(payload, "error"), digText(payload, "last_agent_message")];
  if (!error && words) return { at, kind: "completed", words };
  const resetsAt = resetOfSpentWindow(earlier);
  if (!error) {
    // Older versions record no error: a turn that was refused ends with no words, and with a window used up.
    const refusal = {
      at,
      kind: "failed",
      message: "a usage window is used up",
      blocker: "usage-limit",
      resetsAt,
    } as const;
    return resetsAt ? refusal : { at, kind: "completed" };
  }
  const message = digText(error, "message") ?? "an error";
  const info = JSON.stringify(dig(error, "codex_error_info") ?? "");
  const blocker = blockerOf(info);
  const isOffline = /connection_failed.*null/.test(info) || /error sending request|Connection failed/.test(message);
  return {
    at,
    kind: "failed",
    message,
    blocker,
    resetsAt: blocker === "usage-limit" ? resetsAt : undefined,
    isOffline,
  };
}

function blockerOf(info: string): Blocker | undefined {
  if (/usage_limit|quota|\b429\b/.test(info)) return "usage-limit";
  return /unauthorized|\b401\b/.test(info) ? "login" : undefined;
}

/** When the last of the windows that this turn found used up resets. */
function resetOfSpentWindow(earlier: Iterable<unknown>): number | undefined {
  for (const line of earlier) {
    if (kindOf(line) === "event_msg task_started") return undefined;
    const limits = dig(line, "payload", "rate_limits");
    if (!limits) continue;
    // With credits, it works on past a window.
    if (dig(limits, "credits", "has_credits")) return undefined;
    const spent = ["primary", "secondary"].filter((window) => digCount(limits, window, "used_percent") >= 100);
    return Math.max(0, ...spent.map((window) => digCount(limits, window, "resets_at"))) * 1000 || undefined;
  }
}
