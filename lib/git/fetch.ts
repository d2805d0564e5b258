// The git calls that use the network.

import type { Env } from "../base/env.ts";
import { basename, dirname } from "../base/paths.ts";
import { endProcesses, PROCESS_TAG } from "../system/end_processes.ts";
import { BULK_TIMEOUT_MS, type Checkout, git, listRefs, tryGit } from "./git.ts";

/** The branches of a remote. */
export interface RemoteBranches {
  defaultBranch?: string;
  names: Set<string>;
}

/** Asks a remote for its branches. */
export async function listRemoteBranches(
  repo: Checkout,
  remote: string,
): Promise<RemoteBranches & { tips: Map<string, string> }> {
  const text = await overNetwork(repo, ["ls-remote", "--symref", "--", remote, "HEAD", "refs/heads/*"], 60_000);
  const tips = new Map(Array.from(text.matchAll(/^(\w+)\trefs\/heads\/(.+)$/gm), ([, tip, name]) => [name!, tip!]));
  return { defaultBranch: text.match(/^ref: refs\/heads\/(.+)\tHEAD$/m)?.[1], names: new Set(tips.keys()), tips };
}

/** A remote's branches as of the last fetch or push. Uses no network. */
export async function listFetchedBranches(repo: Checkout, remote: string): Promise<RemoteBranches> {
  const prefix = `refs/remotes/${remote}/`;
  const [refs, head] = await Promise.all([listRefs(repo, prefix), tryGit(repo, ["symbolic-ref", `${prefix}HEAD`])]);
  const names = new Set(refs.filter((name) => name !== "HEAD"));
  const defaultBranch = [head.stdout.trim().slice(prefix.length), "main", "master"].find((name) => names.has(name));
  return { defaultBranch, names };
}

/** Updates one remote-tracking branch and nothing else, so that the user's own checkout is left as it was. */
export function fetchBranch(repo: Checkout, remote: string, branch: string): Promise<void> {
  return fetchRef(repo, remote, `+refs/heads/${branch}:refs/remotes/${remote}/${branch}`);
}

/** Fetches what one refspec names. With no destination it brings only the objects. */
export async function fetchRef(repo: Checkout, remote: string, refspec: string): Promise<void> {
  const flags = ["--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules", "--no-auto-gc"];
  await overNetwork(repo, ["fetch", ...flags, "--", remote, refspec], 600_000);
}

/** Fetches a commit that may be on none of the remote's branches, as that of a tag. */
export async function fetchCommit(repo: Checkout, remote: string, commit: string): Promise<void> {
  await overNetwork(repo, ["fetch", "--quiet", "--no-tags", "--no-auto-gc", "--", remote, commit], 600_000);
}

/** Clones beside `dir` and then renames, so that a clone cut short is never taken for a repository. */
export async function clone(url: string, dir: string, env: Env, signal?: AbortSignal): Promise<void> {
  await Deno.mkdir(dirname(dir), { recursive: true });
  const scratch = await Deno.makeTempDir({ dir: dirname(dir), prefix: `.${basename(dir)}-` });
  try {
    await overNetwork({ dir: scratch, env, signal }, ["clone", "--quiet", "--", url, "clone"], BULK_TIMEOUT_MS);
    await Deno.rename(`${scratch}/clone`, dir);
  } finally {
    await Deno.remove(scratch, { recursive: true });
  }
}

/** Git leaves the connection to a helper such as ssh, which would hang on long after git itself was ended. */
async function overNetwork(repo: Checkout, args: readonly string[], timeoutMs: number): Promise<string> {
  const tag = crypto.randomUUID();
  return await git(repo, args, { timeoutMs, env: { [PROCESS_TAG]: tag }, beforeKill: () => endProcesses(tag) });
}
