// Claude Code, as an `Agent`.

import { dig, digText } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { attempt } from "../../system/run.ts";
import type { Agent, Blocker, TranscriptEvent } from "../agent.ts";
import { argumentsAfter } from "../command_line.ts";
import { asInput, isCommand } from "../input.ts";
import { contentText, jsonLinesReader, timeOf } from "../json_lines.ts";
import { readComposer } from "../screen.ts";
import { claudeHome, findClaude, locateClaude } from "./sessions.ts";
import { claudeUsage } from "./usage.ts";

/** Anthropic's Claude Code. Its status file says whether it is busy, and its transcript how the last turn ended. */
export const claude: Agent = {
  processName: "claude-code",
  defaultCommand: ["claude", "--permission-mode", "bypassPermissions"],
  installCommand: "npm install -g @anthropic-ai/claude-code",
  isHeadless: (command) => argumentsAfter("claude", command).some((word) => /^(--print|-c?pc?)$/.test(word)),
  skillDirectories: [".claude/skills"],
  commandDirectory: ".claude/commands",
  userSkillDirectory: (env) => join(claudeHome(env), "skills"),
  skillPrefix: "/",
  nestingVariables:
    /^(CLAUDECODE|AI_AGENT|CLAUDE_(PID|EFFORT|CODE_(ENTRYPOINT|EXECPATH|SSE_PORT|(CHILD|SESSION|MESSAGING|STARTER|PERSONS)_.*)))$/,
  conversationVariable: "CLAUDE_CODE_SESSION_ID",

  homeVariable: "CLAUDE_CONFIG_DIR",
  isLoggedIn: async (program, env) => (await attempt([...program, "auth", "status"], { env })).code === 0,
  loginCommand: "claude auth login",

  launchArguments: ({ prompt, resume }) => [
    ...["--settings", JSON.stringify({ skipDangerousModePermissionPrompt: true })],
    ...(resume ? ["--resume", resume] : []),
    ...(prompt === undefined ? [] : ["--", prompt]),
  ],
  formatInput: asInput,
  isCommand,
  readComposer: (screen) => readComposer("❯", screen),

  trustKey(screen) {
    if (!/^\s*Trust this (repository|folder)\?/m.test(screen)) return undefined;
    if (/❯ (\d\. )?Yes, I trust this/.test(screen)) return "Enter";
    return /Yes, I trust this/.test(screen) ? "Down" : undefined;
  },

  locate: locateClaude,
  findIn: findClaude,
  transcripts: jsonLinesReader(readEvent),
  usage: claudeUsage,
};

const BLOCKERS: ReadonlyMap<unknown, Blocker> = new Map([
  ["rate_limit", "usage-limit"],
  ["billing_error", "usage-limit"],
  ["authentication_failed", "login"],
]);

function readEvent(line: unknown): TranscriptEvent | undefined {
  if (dig(line, "isSidechain") || dig(line, "isMeta") || dig(line, "isCompactSummary")) return undefined;
  const at = timeOf(line);
  const text = contentText(dig(line, "message", "content"));
  switch (digText(line, "type")) {
    case "user":
      // A command such as /clear is recorded as the user's, but starts no turn.
      if (dig(line, "rowSource") === "local" || text.startsWith("<local-command-")) return undefined;
      if (text.startsWith("[Request interrupted by user")) return { at, kind: "interrupted" };
      return text ? { at, kind: "prompt", text: asTyped(text) } : { at, kind: "working", inTool: false };
    case "assistant":
      if (dig(line, "isApiErrorMessage")) {
        return { at, kind: "failed", message: text, blocker: BLOCKERS.get(dig(line, "error")) };
      }
      if (digText(line, "message", "stop_reason") === "tool_use") return { at, kind: "working", inTool: true };
      return { at, kind: "completed", words: text || undefined };
  }
}

/** A skill's invocation is recorded as tags. */
function asTyped(text: string): string {
  const name = text.startsWith("<command-") && text.match(/<command-name>(.*?)<\/command-name>/)?.[1];
  return name ? `${name} ${text.match(/<command-args>(.*)<\/command-args>/s)?.[1] ?? ""}` : text;
}
