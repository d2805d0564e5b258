import type { Env } from "../base/env.ts";
import type { AgentName } from "../config/settings.ts";
import type { Agent } from "./agent.ts";
import { claude } from "./claude/claude.ts";
import { codex } from "./codex/codex.ts";

/** A plain program has no entry: boss can only start it and learn its exit code. */
export const AGENTS: Readonly<Record<AgentName, Agent | undefined>> = { codex, claude, plain: undefined };

/** What an agent sets so that its commands' output stays plain. */
const PLAIN_OUTPUT: Env = { NO_COLOR: "1", PAGER: "cat", GIT_PAGER: "cat", GH_PAGER: "cat", GIT_EDITOR: "true" };

/** An environment less all that an agent adds for the commands it runs. */
export function withoutNesting(env: Env): Env {
  const isMark = (name: string): boolean => Object.values(AGENTS).some((agent) => agent?.nestingVariables.test(name));
  if (!Object.keys(env).some(isMark)) return env;
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) => !isMark(name) && PLAIN_OUTPUT[name] !== value),
  );
}
