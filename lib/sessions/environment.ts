// Which of a caller's environment variables are passed on.

import { withoutNesting } from "../agents/registry.ts";
import type { Env } from "../base/env.ts";
import { GIT_LOCATION_VARIABLE } from "../git/git.ts";

const TERMINAL = /^(TMUX|TMUX_PANE|TERM|TERM_PROGRAM(_VERSION)?|COLUMNS|LINES)$/;
const PROCESS = /^(PWD|OLDPWD|SHLVL|_|BOSS_(WORKER|PROCESS_TAG|CURSOR_FILE))$/;

/** The variables by which Avibe tells an agent, and the `vibe` that it runs, whose conversation it is in. */
export const AVIBE_CALLER_VARIABLE = /^AVIBE_((NATIVE_)?SESSION_ID|RUN_ID|CALLER_\w+)$/;

/** A caller's environment, less what is true only of its own terminal, process or agent. */
export function portableEnv(env: Env): Env {
  const isLocal = (name: string): boolean =>
    [TERMINAL, PROCESS, GIT_LOCATION_VARIABLE, AVIBE_CALLER_VARIABLE].some((kind) => kind.test(name));
  return Object.fromEntries(Object.entries(withoutNesting(env)).filter(([name]) => !isLocal(name)));
}
