import { bossHome, type Env } from "../base/env.ts";
import { exists, writeAtomically } from "../base/files.ts";
import { join } from "../base/paths.ts";
import type { Values } from "./layer.ts";

/**
 * The part of a repository's file that takes effect only once the user has approved it: what starts a program, writes
 * outside the repository, or undoes a precaution that the user took in their `own` settings.
 */
export function sensitivePart(values: Values, own: Values): Values {
  const { profile, profiles = {}, setup = [], trust } = values;
  const isSensitive: Partial<Record<string, boolean>> = {
    profile: profile !== undefined && (Object.hasOwn(profiles, profile) || profile !== (own.profile ?? profile)),
    profiles: Object.keys(profiles).length > 0,
    setup: setup.length > 0,
    worktree_base: true,
    clone_base: true,
    trust: trust === true && own.trust === false,
  };
  return Object.fromEntries(Object.entries(values).filter(([key]) => isSensitive[key]));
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
