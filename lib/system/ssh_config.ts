// Resolves the aliases in the user's SSH configuration.

import type { Env } from "../base/env.ts";
import { findProgram } from "./programs.ts";
import { attempt } from "./run.ts";

/** The host name that ssh would connect to for a host. It only reads the configuration. */
export async function resolveSshHost(host: string, env: Env): Promise<string> {
  if (!findProgram("ssh", env)) return host;
  const { stdout } = await attempt(["ssh", "-G", "--", host], { env });
  return /^hostname (\S+)$/m.exec(stdout)?.[1] ?? host;
}
