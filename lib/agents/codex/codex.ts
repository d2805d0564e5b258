// Codex, as an `Agent`.

import { userHome } from "../../base/env.ts";
import { readText } from "../../base/files.ts";
import { dig, digText } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { attempt } from "../../system/run.ts";
import type { Agent, Blocker, TranscriptEvent } from "../agent.ts";
import { argumentsAfter } from "../command_line.ts";
import { asInput, isCommand } from "../input.ts";
import { contentText, jsonLinesReader, timeOf } from "../json_lines.ts";
import { readComposer } from "../screen.ts";
import { findCodex, isFresh } from "./panes.ts";
import { codexHome, findRollout } from "./rollouts.ts";
import { codexUsage } from "./usage.ts";

/** OpenAI's Codex. Its rollout file tells everything but a permission question, which shows only in the title. */
export const codex: Agent = {
  processName: "codex",
  defaultCommand: ["codex", "--dangerously-bypass-approvals-and-sandbox"],
  installCommand: "npm install -g @openai/codex",
  isHeadless,
  skillDirectories: [".agents/skills", ".codex/skills"],
  userSkillDirectory: (env) => join(userHome(env), ".agents/skills"),
  skillPrefix: "$",
  nestingVariables:
    /^CODEX_(THREAD_ID|SESSION_ID|TOOL_CALL_ID|VERSION|CI|PERMISSION_PROFILE|(SANDBOX|APPLY_PATCH|MANAGED).*)$/,
  conversationVariable: "CODEX_THREAD_ID",

  homeVariable: "CODEX_HOME",
  async isLoggedIn(program, env) {
    if ((await attempt([...program, "login", "status"], { env })).code === 0) return true;
    // With a provider of the user's own, it works while it says that it is not logged in.
    const config = readText(join(codexHome(env), "config.toml")) ?? "";
    return /^\s*model_provider\s*=\s*["'](?!openai["'])/m.test(config) ? undefined : false;
  },
  loginCommand: "codex login",

  // In the shared daemon, turns outlive the session and see the environment of whichever pane started it.
  async versionFlags(command, env) {
    if (command.includes("--no-daemon")) return [];
    const { stdout } = await attempt([...command, "--help"], { env });
    return stdout.includes("--no-daemon") ? ["--no-daemon"] : [];
  },

  launchArguments: ({ prompt, trusted, resume }) => [
    // The update dialog's default answer is to update.
    ...["-c", "check_for_update_on_startup=false"],
    // A login shell may reset PATH, as Debian's does, and so lose the caller's tools and `boss` itself.
    ...["-c", "allow_login_shell=false"],
    // In a tall pane, its opening animation holds up the first prompt.
    ...["-c", "tui.animations=false"],
    ...(trusted ? ["-c", `projects={${JSON.stringify(trusted)}={trust_level="trusted"}}`] : []),
    ...(resume ? ["resume", resume] : []),
    ...(prompt === undefined ? [] : ["--", prompt]),
  ],
  formatInput: asInput,
  isCommand,
  readComposer: (screen) => readComposer("›", screen),

  locate: async (location) => ({ conversation: await findRollout(location) }),
  findIn: findCodex,
  transcripts: jsonLinesReader(readEvent),
  usage: codexUsage,
  isAsking: (title) => /^(\[.{0,3}\] )?Action Required/.test(title),
  isFresh,
};

/** The flags whose value is the next word, which is then no subcommand. */
const TAKES_VALUE = /^(-[acCimps]|--(config|model|profile|sandbox|ask-for-approval|cd|add-dir|image|enable|disable))$/;

function isHeadless(command: readonly string[]): boolean {
  const words = argumentsAfter("codex", command);
  return words.some((word, index) => /^(e|exec|review)$/.test(word) && !TAKES_VALUE.test(words[index - 1] ?? ""));
}

function readEvent(line: unknown): TranscriptEvent | undefined {
  const at = timeOf(line);
  const payload = dig(line, "payload");
  switch (`${digText(line, "type")} ${digText(payload, "type")}`) {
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
    case "event_msg task_complete": {
      const error = dig(payload, "error");
      if (!error) return { at, kind: "completed", words: digText(payload, "last_agent_message") };
      return { at, kind: "failed", message: digText(error, "message") ?? "an error", blocker: blockerOf(error) };
    }
  }
}

function blockerOf(error: unknown): Blocker | undefined {
  const info = JSON.stringify(dig(error, "codex_error_info") ?? "");
  if (/usage_limit|quota|\b429\b/.test(info)) return "usage-limit";
  return /unauthorized|\b401\b/.test(info) ? "login" : undefined;
}
