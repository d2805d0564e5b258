// Which of a repository's settings need the user's approval, and the record of that.

import { bossHome, type Env } from "../base/env.ts";
import { exists, writeAtomically } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { DEFAULT_PROFILES } from "./defaults.ts";
import type { Values } from "./layer.ts";
import type { Settings } from "./settings.ts";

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
  "stuck_seconds",
  "blocked_retry_seconds",
  "review_timeout_seconds",
  "checks_timeout_seconds",
  "max_rounds",
] satisfies (keyof Values)[];

type Comparisons = { [Key in keyof Values]?: (value: Settings[Key], own: Settings[Key]) => boolean };

/** The settings by which a pull request is judged, each with whether a value is as strict as the user's own. */
const IS_AS_STRICT: Comparisons = {
  settle_seconds: (value, own) => value >= own,
  required_checks: (value, own) => own.every((name) => value.includes(name)),
  // One more name excuses a failure, and one fewer lets a collaborator approve in the reviewer's place.
  review_check: (value, own) => new Set(value).symmetricDifference(new Set(own)).size === 0,
  drafts: (value, own) => value === "ready" || own === "keep",
  // With no round at all, an approved pull request is done though its worker never heard what was said on it.
  max_rounds: (value, own) => value > 0 || own === 0,
  follow_days: (value, own) => value === own,
  // An empty list would silence their requests for changes. Any other is in the sensitive part.
  reviewers: (value, own) => value.length > 0 || own.length === 0,
};

/** The part of a repository's file that takes effect only once the user, whose settings are `own`, has approved it. */
export function sensitivePart(values: Values, own: Values): Values {
  const isHarmless = ([key, value]: [string, unknown]): boolean => {
    // Neither of these may undo a precaution that the user took.
    if (key === "trust") return value === false || own.trust !== false;
    if (key === "profile") return !own.profile && !own.profiles && Object.hasOwn(DEFAULT_PROFILES, String(value));
    if (key in IS_AS_STRICT && key !== "reviewers") return true;
    return HARMLESS.includes(key) || (typeof value === "object" && Object.keys(value!).length === 0);
  };
  return Object.fromEntries(Object.entries(values).filter((entry) => !isHarmless(entry)));
}

/** The part of a repository's file that could make a pull request done sooner than the user's `own` settings would. */
export function looseningPart(values: Values, own: Settings): Values {
  const loosens = <Key extends keyof Values>(key: Key): boolean =>
    IS_AS_STRICT[key]?.(values[key] as Settings[Key], own[key]) === false;
  return Object.fromEntries(Object.entries(values).filter(([key]) => loosens(key as keyof Values)));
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
