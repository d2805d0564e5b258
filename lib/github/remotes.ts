// Chooses a checkout's remote and its repository on GitHub, as gh does.

import type { Env } from "../base/env.ts";
import { expandedUrl, listRemotes, type Remote } from "../git/remote.ts";
import { resolveSshHost } from "../system/ssh_config.ts";
import { isEnterpriseServer, isSameRepo, parseRepo, parseUrl, type Repo, repoOfEnv } from "./repository.ts";

/** Best first. In a clone of a fork, `origin` is the fork, and issues and pull requests belong to `upstream`. */
const USUAL_NAMES = ["upstream", "github", "origin"];

export interface Origin {
  /** The remote that new branches start from. */
  remote?: string;
  github?: Repo;
  /** All of them, each with the repository that its address names. */
  remotes: (Remote & { repo?: Repo })[];
}

/** `wanted`, or else `GH_REPO`, outranks what `gh repo set-default` chose, and that outranks the remotes' names. */
export async function findOrigin(directory: string, env: Env, wanted = repoOfEnv(env)): Promise<Origin> {
  const rank = ({ name }: Remote): number => [...USUAL_NAMES, name].indexOf(name);
  const listed = (await listRemotes(directory, env)).sort((a, b) => rank(a) - rank(b));
  const remotes = await Promise.all(
    listed.map(async (remote) => ({ ...remote, repo: await repoOf(remote, directory, env) })),
  );
  const origin = remotes.find(({ name }) => name === "origin");
  // gh passes over the hosts that it has no login for, such as that of an upstream on GitLab.
  const known = remotes.filter(({ repo }) => repo && isKnownHost(repo.host, env));
  const candidates = known.length > 0
    ? known
    : remotes.filter(({ repo }) => repo?.host === (origin ?? remotes[0])!.repo?.host);
  const chosen = remotes.find(({ ghResolved }) => ghResolved) ?? candidates[0];

  const named = chosen?.ghResolved && parseRepo(chosen.ghResolved, { GH_HOST: chosen.repo?.host ?? env.GH_HOST ?? "" });
  const github = wanted ?? (named || chosen?.repo);
  const itsOwn = remotes.find(({ repo }) => repo && github && isSameRepo(repo, github));
  return { remote: (itsOwn ?? chosen)?.name, github, remotes };
}

async function repoOf({ name, url }: Remote, dir: string, env: Env): Promise<Repo | undefined> {
  const repo = await repoOfUrl(url, env);
  if (!repo || repo.host.includes(".")) return repo;
  // A short form such as `gh:owner/name` is no alias of ssh's, but one of git's.
  return await repoOfUrl(await expandedUrl({ dir, env }, name), env) ?? repo;
}

/** The repository at an address, whose host may be an alias in the user's SSH configuration. */
export async function repoOfUrl(url: string, env: Env): Promise<Repo | undefined> {
  const repo = parseUrl(url, env);
  if (!repo || isKnownHost(repo.host, env) || /^(https?|git):/i.test(url)) return repo;
  const alias = /^(?:[\w+]+:\/\/)?(?:[^/:]*@)?([^/:]+)/.exec(url)![1]!;
  return parseUrl(`ssh://${await resolveSshHost(alias, env)}/${repo.owner}/${repo.name}`, env) ?? repo;
}

function isKnownHost(host: string, env: Env): boolean {
  return !isEnterpriseServer(host) || host === env.GH_HOST?.toLowerCase();
}
