// Codex, as an `Agent`.

import { userHome } from "../../base/env.ts";
import { readText } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import type { Agent, AgentLocation, ConversationLookup } from "../agent.ts";
import { argumentsAfter } from "../command_line.ts";
import { asInput, isCommand } from "../input.ts";
import { type Appearance, readComposer } from "../screen.ts";
import { versionFlags } from "./flags.ts";
import { findCodex, isCodex, isFresh } from "./panes.ts";
import { findPending } from "./pending.ts";
import { codexHome, findRollout } from "./rollouts.ts";
import { transcripts } from "./transcript.ts";
import { codexUsage } from "./usage.ts";

const APPEARANCE: Appearance = {
  // The second is for the highest reasoning effort.
  mark: /^[›»] $/,
  otherView: /^. (Viewing sub-agent|Ask a follow-up question|Input disabled)/,
  limitMenu: /^ +(Approaching rate limits|Usage limit reached|You.ve reached your workspace credit limit) *$/m,
};

const LIVELY_MS = 30_000;

/** OpenAI's Codex. Its rollout file tells everything but a permission question, which shows only in the title. */
export const codex: Agent = {
  processName: "codex",
  defaultCommand: ["codex", "--dangerously-bypass-approvals-and-sandbox"],
  installCommand: "npm install -g @openai/codex",
  // 0.142.3 records a usage limit as a completed turn.
  oldestVersion: "0.162.1",
  testedVersion: "0.177.3",
  isHeadless,
  skillDirectories: [".agents/skills", ".codex/skills"],
  userSkillDirectories: (env) => [join(userHome(env), ".agents/skills"), join(codexHome(env), "skills")],
  ignoresTwinSkills: true,
  skillPrefix: "$",
  nestingVariables:
    /^CODEX_(THREAD_ID|SESSION_ID|TOOL_CALL_ID|VERSION|CI|PERMISSION_PROFILE|(SANDBOX|APPLY_PATCH|MANAGED).*)$/,
  conversationVariable: "CODEX_THREAD_ID",

  homeVariable: "CODEX_HOME",
  databaseVariable: "CODEX_SQLITE_HOME",
  async isLoggedIn(program, env, run) {
    if ((await run([...program, "login", "status"], { env })).code === 0) return true;
    // With a provider of the user's own, it works while it says that it is not logged in.
    const config = readText(join(codexHome(env), "config.toml")) ?? "";
    return /^\s*model_provider\s*=\s*["'](?!openai["'])/m.test(config) ? undefined : false;
  },
  loginCommand: "codex login",
  apiUrl(env) {
    const own = readText(join(codexHome(env), "config.toml"))?.match(/^\s*base_url\s*=\s*["'](http[^"']+)/m)?.[1];
    return own ?? (env.OPENAI_BASE_URL || "https://chatgpt.com");
  },

  versionFlags,

  launchArguments: ({ prompt, trusted, resume }) => [
    // The update dialog's default answer is to update.
    ...["-c", "check_for_update_on_startup=false"],
    // A login shell may reset PATH, as Debian's does, and so lose the caller's tools and `boss` itself.
    ...["-c", "allow_login_shell=false"],
    // In a tall pane, its opening animation holds up the first prompt.
    ...["-c", "tui.animations=false"],
    // From 90% of a window, it would offer a cheaper model after each turn.
    ...["-c", "notice.hide_rate_limit_model_nudge=true"],
    ...(trusted ? ["-c", `projects={${JSON.stringify(trusted)}={trust_level="trusted"}}`] : []),
    // For a conversation that has moved to another directory, it would ask in which to go on.
    ...(resume ? ["-c", 'tui.resume_cwd="session"', "resume", resume] : []),
    ...(prompt === undefined ? [] : ["--", prompt]),
  ],
  formatInput: asInput,
  isCommand,
  readComposer: (screen) => readComposer(APPEARANCE, screen),

  locate,
  isProcess: isCodex,
  findIn: findCodex,
  transcripts,
  findPending,
  offlinePattern: /^Error: account\/read failed(?!.*([Uu]nauthorized|401))|Reconnecting\.+ waiting for network/m,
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

async function locate(location: AgentLocation): Promise<ConversationLookup> {
  const { known } = location;
  const tail = known && transcripts.tail(known.transcript);
  // Nobody moves a conversation in mid-turn, and that is when it is looked at most.
  const isInTurn = tail?.last?.kind === "working" && Date.now() - tail.modifiedAt < LIVELY_MS;
  return { conversation: isInTurn ? known : await findRollout(location) };
}
