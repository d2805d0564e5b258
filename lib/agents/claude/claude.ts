// Claude Code, as an `Agent`.

import { join } from "../../base/paths.ts";
import type { Agent } from "../agent.ts";
import { argumentsAfter } from "../command_line.ts";
import { asInput, isCommand } from "../input.ts";
import { type Appearance, readComposer } from "../screen.ts";
import { findPending } from "./pending.ts";
import { claudeHome, findClaude, isClaude, locateClaude } from "./sessions.ts";
import { transcripts } from "./transcript.ts";
import { claudeUsage, statusLineSetting } from "./usage.ts";

const APPEARANCE: Appearance = {
  // The second is for a terminal without Unicode, and the third for a screen reader.
  mark: /^(❯\s|>\s|\$)$/,
  // Under NO_COLOR, these look like a draft.
  placeholder: /^(Send a message to [\w ]+|Try "[^"]+")$/,
  otherView: /^.\s(describe a task for a new session|Message @\S+…)/,
  limitMenu:
    /^\W*(\d\. )?((Stop and w|W)ait for limit to reset|Wait here, then continue|Adjust monthly spend limit|Add funds to continue)/m,
};

/** What a worker needs if it is to be left alone. These go over the user's own settings. */
const SETTINGS = {
  skipDangerousModePermissionPrompt: true,
  // There the left arrow hands the conversation to another process, which can lose its permissions and outlive it.
  disableAgentView: true,
  // Every worker would start again at the same moment, whatever `jobs` says.
  autoContinueAtUsageLimit: false,
  // Nobody is there to read one, each costs a request, and under NO_COLOR it looks like a draft.
  promptSuggestionEnabled: false,
  // Each of these keeps a dialog away: "Resume from summary?", "Which answer is better?" and "How is Claude doing?"
  env: {
    CLAUDE_CODE_RESUME_THRESHOLD_MINUTES: "999999999",
    CLAUDE_CODE_DISABLE_RESPONSE_COMPARISON: "1",
    CLAUDE_CODE_DISABLE_FEEDBACK_SURVEY: "1",
  },
};

/** Anthropic's Claude Code. Its status file says whether it is busy, and its transcript how the last turn ended. */
export const claude: Agent = {
  processName: "claude-code",
  defaultCommand: ["claude", "--permission-mode", "bypassPermissions"],
  installCommand: "npm install -g @anthropic-ai/claude-code",
  // 2.1.177 swallows the Enter after a paste.
  oldestVersion: "2.1.353",
  testedVersion: "2.1.353",
  isHeadless: (command) => argumentsAfter("claude", command).some((word) => /^(--print|-c?pc?)$/.test(word)),
  skillDirectories: [".claude/skills"],
  commandDirectory: ".claude/commands",
  userSkillDirectories: (env) => [join(claudeHome(env), "skills")],
  skillPrefix: "/",
  nestingVariables:
    /^(CLAUDECODE|AI_AGENT|CLAUDE_(PID|EFFORT|CODE_(ENTRYPOINT|EXECPATH|SSE_PORT|(CHILD|SESSION|MESSAGING|STARTER|PERSONS)_.*)))$/,
  conversationVariable: "CLAUDE_CODE_SESSION_ID",

  homeVariable: "CLAUDE_CONFIG_DIR",
  isLoggedIn: async (program, env, run) => (await run([...program, "auth", "status"], { env })).code === 0,
  loginCommand: "claude auth login",
  apiUrl: (env) => env.ANTHROPIC_BASE_URL || "https://api.anthropic.com",

  launchArguments: ({ prompt, resume, status }) => [
    ...["--settings", JSON.stringify({ ...SETTINGS, statusLine: status && statusLineSetting(status.file, status) })],
    ...(resume ? ["--resume", resume] : []),
    ...(prompt === undefined ? [] : ["--", prompt]),
  ],
  formatInput: asInput,
  isCommand,
  readComposer: (screen) => readComposer(APPEARANCE, screen),

  trustKey(screen) {
    if (!/^\s*(Trust this (repository|folder)\?|Quick safety check)/m.test(screen)) return undefined;
    if (/❯ (\d\. )?Yes, I trust this/.test(screen)) return "Enter";
    return /Yes, I trust this/.test(screen) ? "Down" : undefined;
  },

  locate: locateClaude,
  isProcess: isClaude,
  findIn: findClaude,
  transcripts,
  findPending,
  offlinePattern: /Unable to connect to Anthropic services/,
  usage: claudeUsage,
};
