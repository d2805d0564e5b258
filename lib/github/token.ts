// Finds a GitHub token as gh does.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { findProgram } from "../system/programs.ts";
import { attempt } from "../system/run.ts";
import { isEnterpriseServer } from "./repository.ts";

/** What to do about a token that may not read checks, as a fine-grained one may not in a private repository. */
export const CHECKS_CURE =
  "Use a classic token, such as `gh auth login` gives, or one that can read Checks, Commit statuses and Actions";

/** The token that gh would use for a host, if there is one. */
export async function findToken(host: string, env: Env, signal?: AbortSignal): Promise<string | undefined> {
  const variable = tokenVariables(host).find((name) => env[name]?.trim());
  const fromEnv = variable && env[variable]?.trim();
  // No request can be built around such a token, and that failure would pass for a network fault.
  if (fromEnv && /[^!-~]/.test(fromEnv)) {
    throw new UsageError(`${variable} is not a token: it holds a space or a stray character`, "Set it again");
  }
  if (fromEnv || !findProgram("gh", env)) return fromEnv;
  const { code, stdout } = await attempt(["gh", "auth", "token", "--hostname", host], { env, signal });
  return code === 0 && stdout.trim() || undefined;
}

/** Like {@link findToken}, but having none throws one line with the fix. */
export async function requireToken(host: string, env: Env, signal?: AbortSignal): Promise<string> {
  const token = await findToken(host, env, signal);
  if (token) return token;
  const [variable] = tokenVariables(host);
  throw new UsageError(`Cannot find a token for ${host}: set ${variable}, or run \`gh auth login --hostname ${host}\``);
}

/** Someone's own server must never be sent the token for github.com. */
export function tokenVariables(host: string): string[] {
  return isEnterpriseServer(host) ? ["GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"] : ["GH_TOKEN", "GITHUB_TOKEN"];
}
