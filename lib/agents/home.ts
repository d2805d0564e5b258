// Finds where an agent's own process keeps its files.

import type { Env } from "../base/env.ts";
import { variableOf } from "../system/processes.ts";

/** `HOME` and an agent's own variable for its home, as a process has them. A wrapper may have set either. */
export async function homeVariables(pid: number, homeVariable: string): Promise<Env> {
  const [home, own = ""] = await Promise.all([variableOf(pid, "HOME"), variableOf(pid, homeVariable)]);
  // With no HOME, the system is not showing this process's variables.
  return home ? { HOME: home, [homeVariable]: own } : {};
}
