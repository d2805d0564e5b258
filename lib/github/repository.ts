// Parses the names and addresses of repositories.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";

/** A repository on GitHub. */
export interface Repo {
  /** In lower case, with the port if its web address has one. */
  host: string;
  owner: string;
  name: string;
}

const WEB_URL = /^https?:\/\/(?:[^/]*@)?([^/]+)\/([^/]+)\/([^/?#]+)(?:[/?#].*)?$/i;
const SSH_URL = /^(?:ssh|git|git\+ssh):\/\/(?:[^/]*@)?([^/:]+)(?::\d+)?\/([^/]+)\/([^/]+)\/?$/i;
const SCP_STYLE = /^(?:[^/:]*@)?([^/:]+):\/?([^/]+)\/([^/]+)\/?$/;
/** A host needs a dot or a port here, or any relative path of three parts would pass for a repository. */
const SHORTHAND = /^(?:([^/@]+\.[^/@:]+|[^/@]+:\d+)\/)?([^/:]+)\/([^/]+)$/;

const HOST = /^[a-z\d][a-z\d._-]*(:\d+)?$/;
const OWNER = /^\w[\w-]*$/;
const NAME = /^(?!\.\.?$)[\w.-]+$/;

/** Reads `OWNER/NAME`, `HOST/OWNER/NAME` or a URL. Anything else, such as a local path, gives `undefined`. */
export function parseRepo(text: string, env: Env): Repo | undefined {
  return fromMatch(SHORTHAND.exec(text), env) ?? parseUrl(text, env);
}

/** The repository that `GH_REPO` names. As in gh, it overrides the remotes. */
export function repoOfEnv(env: Env): Repo | undefined {
  if (!env.GH_REPO) return undefined;
  const repo = parseRepo(env.GH_REPO, env);
  if (repo) return repo;
  throw new UsageError(`GH_REPO is not a repository: ${env.GH_REPO}`, "Set it to OWNER/NAME or HOST/OWNER/NAME");
}

/** `OWNER/NAME`. */
export function repoSlug({ owner, name }: Repo): string {
  return `${owner}/${name}`;
}

export function isSameRepo(one: Repo, other: Repo): boolean {
  return one.host === other.host && repoSlug(one).toLowerCase() === repoSlug(other).toLowerCase();
}

/** Whether a host is someone's own server, and not one that GitHub runs. */
export function isEnterpriseServer(host: string): boolean {
  return host !== "github.com" && !host.endsWith(".ghe.com");
}

/** Where a host's two APIs are. */
export function apiRoots(host: string, env: Env): { rest: string; graphql: string } {
  const usual = isEnterpriseServer(host) ? `https://${host}/api/v3` : `https://api.${host}`;
  const rest = (env.GITHUB_API_URL || usual).replace(/\/+$/, "");
  return { rest, graphql: env.GITHUB_GRAPHQL_URL || `${rest.replace(/(?<=\/api)\/v3$/, "")}/graphql` };
}

/** Reads only a URL: to git, a remote that looks like `OWNER/NAME` is a relative path. */
export function parseUrl(text: string, env: Env): Repo | undefined {
  return fromMatch(WEB_URL.exec(text) ?? SSH_URL.exec(text) ?? SCP_STYLE.exec(text), env);
}

function fromMatch(match: RegExpExecArray | null, env: Env): Repo | undefined {
  if (!match) return undefined;
  const [, typedHost = env.GH_HOST || "github.com", owner = "", typedName = ""] = match;
  const host = typedHost.toLowerCase().replace(/^(www|ssh)\.(?=github\.com$)/, "");
  const name = typedName.replace(/\.git$/, "");
  return HOST.test(host) && OWNER.test(owner) && NAME.test(name) ? { host, owner, name } : undefined;
}
