// Which of a repository's settings need the user's approval, and the record of that.

import { bossHome, type Env } from "../base/env.ts";
import { exists, writeAtomically } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { DEFAULT_PROFILES } from "./defaults.ts";
import type { Values } from "./layer.ts";

/**
 * The settings that cannot start a program, instruct an agent, or choose what boss reads, writes or believes. They are
 * listed, and not the others, so that a new setting needs approval until someone has thought about it.
 */
export const HARMLESS: readonly string[] = [
  "branch_prefix",
  "organisms_dir",
  "sparse",
  "jobs",
  "max_open_prs",
  "max_idle",
  "poll_seconds",
  "settle_seconds",
  "stuck_seconds",
  "blocked_retry_seconds",
  "review_timeout_seconds",
  "checks_timeout_seconds",
  "review_check",
  "required_checks",
] satisfies (keyof Values)[];

/** The part of a repository's file that takes effect only once the user, whose settings are `own`, has approved it. */
export function sensitivePart(values: Values, own: Values): Values {
  const isHarmless = ([key, value]: [string, unknown]): boolean => {
    // Neither of these may undo a precaution that the user took.
    if (key === "trust") return value === false || own.trust !== false;
    if (key === "profile") return !own.profile && !own.profiles && Object.hasOwn(DEFAULT_PROFILES, String(value));
    return HARMLESS.includes(key) || (typeof value === "object" && Object.keys(value!).length === 0);
  };
  return Object.fromEntries(Object.entries(values).filter((entry) => !isHarmless(entry)));
}

/** Whether the user has approved exactly this content for this repository. */
export async function isApproved(content: Values, repo: string, env: Env): Promise<boolean> {
  return exists(await markerPath(content, repo, env));
}

/** Records the user's approval. The marker says what it is for, so that they can find it and delete it. */
export async function approve(content: Values, repo: string, env: Env): Promise<void> {
  writeAtomically(await markerPath(content, repo, env), `${JSON.stringify({ repo, content }, null, 2)}\n`);
}

async function markerPath(content: Values, repo: string, env: Env): Promise<string> {
  const bytes = new TextEncoder().encode(JSON.stringify([Deno.realPathSync(repo), content]));
  return join(bossHome(env), "trusted", new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex());
}
