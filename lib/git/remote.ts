// Reads a repository's remotes.

import type { Env } from "../base/env.ts";
import { type Checkout, git, tryGit } from "./git.ts";

export interface Remote {
  name: string;
  /** As configured. `insteadOf` can turn a GitHub address into that of a mirror, so it is not applied. */
  url: string;
  refspecs: string[];
  /** What `gh repo set-default` wrote: `base` for this remote's repository, or the name of another. */
  ghResolved?: string;
}

/** The remotes of the repository around a directory, in the order of its configuration. */
export async function listRemotes(directory: string, env: Env): Promise<Remote[]> {
  const keys = String.raw`^remote\..+\.(url|fetch|gh-resolved)$`;
  const { stdout } = await tryGit({ dir: directory, env }, [
    "config",
    "--local",
    "--includes",
    "--null",
    "--get-regexp",
    keys,
  ]);
  const entries = stdout.matchAll(/remote\.([^\n]+)\.([\w-]+)\n([^\0]*)\0/g);
  return [...Map.groupBy(entries, ([, name]) => name!)].flatMap(([name, own]) => {
    const values = (wanted: string): string[] => own.flatMap(([, , key, value]) => key === wanted ? value! : []);
    const [url] = values("url");
    return url ? { name, url, refspecs: values("fetch"), ghResolved: values("gh-resolved").at(-1) } : [];
  });
}

export async function addRemote(repo: Checkout, name: string, url: string): Promise<void> {
  await git(repo, ["remote", "add", "--", name, url]);
}

/** A remote's address once `insteadOf` has been applied. */
export async function expandedUrl(repo: Checkout, remote: string): Promise<string> {
  return (await tryGit(repo, ["remote", "get-url", "--", remote])).stdout.trim();
}

/**
 * The configuration that makes git note a push of `branch`, if the clone's own does not. A shallow clone follows one
 * branch of its remote and a bare one none, so there a pushed commit would look unpushed.
 */
export function trackingConfig(remotes: Remote[], branch: string): string {
  return remotes.filter(({ refspecs }) => !refspecs.some((refspec) => /^\+?refs\/(heads\/)?\*:/.test(refspec)))
    .map(({ name, refspecs }) => {
      // Unlike a name, a pattern lets a fetch succeed before the branch has been pushed.
      const pattern = `${refspecs.length > 0 ? branch : ""}*`;
      const refspec = `+refs/heads/${pattern}:refs/remotes/${name}/${pattern}`;
      return `[remote ${JSON.stringify(name)}]\n\tfetch = ${JSON.stringify(refspec)}\n`;
    }).join("");
}

/** An environment in which git reads one more file of configuration, but only in the worktree that has `gitDirectory`. */
export function withWorktreeConfig(env: Env, gitDirectory: string, file: string): Env {
  const count = Number(env.GIT_CONFIG_COUNT) || 0;
  return {
    ...env,
    GIT_CONFIG_COUNT: String(count + 1),
    [`GIT_CONFIG_KEY_${count}`]: `includeIf.gitdir:${gitDirectory.replace(/[*?[\\]/g, "\\$&")}.path`,
    [`GIT_CONFIG_VALUE_${count}`]: file,
  };
}
