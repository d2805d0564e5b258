// Reads Claude Code's transcripts.

import { listDirectory } from "../../base/files.ts";
import { dig, digText } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import type { Blocker, TranscriptEvent, TranscriptReader } from "../agent.ts";
import { contentText, jsonLinesReader, lineFolder, timeOf } from "../json_lines.ts";
import { digCount } from "../usage.ts";

/** Something that Claude has set to wake itself. */
export interface Timer {
  id: string;
  setAt: number;
  /** When it first fires. */
  dueAt: number;
  repeats: boolean;
}

const BLOCKERS: ReadonlyMap<unknown, Blocker> = new Map([
  ["rate_limit", "usage-limit"],
  ["billing_error", "usage-limit"],
  ["authentication_failed", "login"],
]);

const NO_NETWORK = /Unable to connect to API(?!: SSL)|Connection (error|refused)|Can.t reach|No internet|ENOTFOUND/;

export const transcripts: TranscriptReader = {
  ...jsonLinesReader(readEvent),
  subAgents: ({ transcript }) => transcriptsUnder(join(transcript.replace(/\.jsonl$/, ""), "subagents")),
};

/** The timers that a transcript has set and not cancelled, whether or not they have fired. */
export const timersIn: (path: string) => Timer[] = lineFolder<Timer[]>(
  /"toolUseResult":\{"(scheduledFor|id)"/,
  [],
  (timers, line) => {
    const result = dig(line, "toolUseResult");
    // CronCreate and CronDelete name their timer. ScheduleWakeup has only one, which each call replaces.
    const id = digText(result, "id") ?? "wakeup";
    const dueAt = digCount(result, "nextFireAt") || digCount(result, "scheduledFor");
    const timer = { id, setAt: timeOf(line), dueAt, repeats: dig(result, "recurring") === true };
    return [...timers.filter((other) => other.id !== id), ...dueAt ? [timer] : []];
  },
);

function readEvent(line: unknown, earlier: Iterable<unknown>): TranscriptEvent | undefined {
  if (dig(line, "isSidechain") || dig(line, "isMeta") || dig(line, "isCompactSummary")) return undefined;
  const at = timeOf(line);
  const text = contentText(dig(line, "message", "content"));
  switch (digText(line, "type")) {
    case "user":
      // A command such as /clear is recorded as the user's, but starts no turn.
      if (dig(line, "rowSource") === "local" || text.startsWith("<local-command-")) return undefined;
      if (text.startsWith("[Request interrupted by user")) return { at, kind: "interrupted" };
      return text ? { at, kind: "prompt", text: asTyped(text) } : { at, kind: "working", inTool: false };
    case "attachment":
      // A text that comes just as a turn begins is folded into that turn.
      if (digText(line, "attachment", "type") !== "queued_command") return undefined;
      return { at, kind: "prompt", text: contentText(dig(line, "attachment", "prompt")) };
    case "assistant":
      if (dig(line, "isApiErrorMessage")) return failure(line, text);
      if (digText(line, "message", "stop_reason") === "tool_use") return { at, kind: "working", inTool: true };
      return { at, kind: "completed", words: text || undefined };
    case "system":
      if (!digCount(line, "pendingBackgroundAgentCount") && !digCount(line, "pendingWorkflowCount")) return undefined;
      for (const before of earlier) {
        const event = readEvent(before, []);
        if (event) return event.kind === "completed" ? { ...event, leavesSubAgents: true } : event;
      }
  }
}

function failure(line: unknown, message: string): TranscriptEvent {
  const blocker = BLOCKERS.get(dig(line, "error"));
  const resetsAt = digCount(line, "quotaLimits", "resetsAt") * 1000 || undefined;
  const isOffline = !dig(line, "apiErrorStatus") && NO_NETWORK.test(message);
  return { at: timeOf(line), kind: "failed", message, blocker, resetsAt, isOffline };
}

/** A skill's invocation is recorded as tags. */
function asTyped(text: string): string {
  const name = text.startsWith("<command-") && text.match(/<command-name>(.*?)<\/command-name>/)?.[1];
  return name ? `${name} ${text.match(/<command-args>(.*)<\/command-args>/s)?.[1] ?? ""}` : text;
}

/** The agents of a workflow have a directory of their own. */
function transcriptsUnder(directory: string): string[] {
  return listDirectory(directory).flatMap((name) => {
    if (!name.includes(".")) return transcriptsUnder(join(directory, name));
    return /^agent-.*\.jsonl$/.test(name) ? [join(directory, name)] : [];
  });
}
