// The list of agents.

import type { Env } from "../base/env.ts";
import { installHint } from "../system/programs.ts";
import type { Agent } from "./agent.ts";
import { claude } from "./claude/claude.ts";
import { codex } from "./codex/codex.ts";
import type { AgentName } from "./names.ts";

const KNOWN = { codex, claude };

export const AGENTS: Readonly<Record<AgentName, Agent | undefined>> = { ...KNOWN, plain: undefined };
export const KNOWN_AGENTS: readonly Agent[] = Object.values(KNOWN);

/** What to do about a profile's program that is missing. */
export function agentInstallHint(program: string): string {
  const agent = Object.entries(KNOWN).find(([name]) => name === program)?.[1];
  return agent ? `install it with \`${agent.installCommand}\`, or choose another --profile` : installHint(program);
}

/** What an agent sets so that its commands' output stays plain. */
const PLAIN_OUTPUT: Env = { NO_COLOR: "1", PAGER: "cat", GIT_PAGER: "cat", GH_PAGER: "cat", GIT_EDITOR: "true" };

/** An environment less all that an agent adds for the commands it runs. */
export function withoutNesting(env: Env): Env {
  const isMark = (name: string): boolean => KNOWN_AGENTS.some((agent) => agent.nestingVariables.test(name));
  if (!Object.keys(env).some(isMark)) return env;
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) => !isMark(name) && PLAIN_OUTPUT[name] !== value),
  );
}
