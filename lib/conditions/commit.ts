// Resolves a ref to a full SHA.

import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import type { GitHub } from "../github/client.ts";
import { isRefusal } from "../github/errors.ts";
import { repoSlug } from "../github/repository.ts";
import { resolveCommit } from "../git/git.ts";
import { findProgram } from "../system/programs.ts";

const FULL_SHA = /^[\da-f]{40}$/i;
/** GitHub would take these for its default branch, which is not what someone in a checkout means. */
const CHECKOUT_HEAD = /^(HEAD|@)([~^]\d*)*$/;

/** The whole SHA that a short one or a ref stands for: the list of runs finds nothing by any other. */
export async function resolveSha(
  github: GitHub,
  ref: string,
  { env, signal }: { env: Env; signal: AbortSignal },
): Promise<string> {
  if (FULL_SHA.test(ref)) return ref.toLowerCase();
  const inCheckout = () => findProgram("git", env) && resolveCommit({ dir: Deno.cwd(), env, signal }, ref);
  const onGitHub = () => askGitHub(github, ref, signal);
  const sha = CHECKOUT_HEAD.test(ref) ? await inCheckout() || await onGitHub() : await onGitHub() || await inCheckout();
  if (sha) return sha;
  const hint = "Give a SHA, a branch or a tag, and push it first";
  throw new BossError(`Cannot find the commit ${ref} in ${repoSlug(github.repo)}`, { hint });
}

async function askGitHub(github: GitHub, ref: string, signal: AbortSignal): Promise<string | undefined> {
  // No ref is all dots, and no encoding keeps a URL from climbing by them.
  if (/^\.*$/.test(ref)) return undefined;
  try {
    // The answer lists the commit's files, with their patches: one is plenty.
    const path = `commits/${encodeURIComponent(ref)}`;
    return (await github.get<{ sha: string }>(path, { query: { per_page: 1 }, signal })).sha;
  } catch (error) {
    if (!isRefusal(error, 404, 422)) throw error;
    // A 404 can also mean that the repository is gone, which this throws for.
    if (error.status === 404) await github.get("", { signal });
    return undefined;
  }
}
