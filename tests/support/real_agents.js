import { writeAtomically } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { canIsolate, isIsolated } from "./isolate.js";
import { installedAgents } from "./provision.js";
import { mayTouchTheMachine, systemTest } from "./test.js";

const API_KEY = "sk-ant-scripted-model-takes-any-key";

/** Why the real Codex and Claude Code may not start here, if they may not. */
export function realAgentsObstacle() {
  if (!isIsolated() && canIsolate()) return "real agents run only without a network: use `deno task test`";
  if (Deno.uid() === 0) return "Claude Code refuses full permissions to root";
  if (!installedAgents()) return "the real agents are not installed: use `deno task test`";
}

/** Declares a test that starts a real agent. Where none may start, it is skipped with the reason. */
export function realAgentTest(name, fn) {
  const obstacle = mayTouchTheMachine && realAgentsObstacle();
  systemTest(obstacle ? `${name} (${obstacle})` : name, fn, { ignore: Boolean(obstacle) });
}

/** Logs both agents in to the model at `url`, with no retries and no folder trusted. Gives the variables they need. */
export function logIn(home, url) {
  writeAtomically(
    join(home, ".codex/config.toml"),
    `model_provider = "scripted"

[model_providers.scripted]
name = "scripted"
base_url = "${url}/v1"
env_key = "OPENAI_API_KEY"
wire_api = "responses"
request_max_retries = 0
stream_max_retries = 0
`,
  );
  const customApiKeyResponses = { approved: [API_KEY.slice(-20)], rejected: [] };
  writeAtomically(join(home, ".claude.json"), JSON.stringify({ hasCompletedOnboarding: true, customApiKeyResponses }));
  const env = { CLAUDE_CODE_MAX_RETRIES: "0", CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1" };
  writeAtomically(join(home, ".claude/settings.json"), JSON.stringify({ env }));
  return { OPENAI_API_KEY: API_KEY, ANTHROPIC_API_KEY: API_KEY, ANTHROPIC_BASE_URL: url };
}
