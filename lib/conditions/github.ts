// Connects a condition to GitHub.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { connect, type GitHub } from "../github/client.ts";
import { findOrigin } from "../github/remotes.ts";
import { parseRepo, type Repo, repoOfEnv, repoSlug } from "../github/repository.ts";
import { note } from "../terminal/output.ts";
import type { Condition } from "./condition.ts";

const HOUR_MS = 3_600_000;
const ANONYMOUS_REQUESTS_AN_HOUR = 60;

export interface GitHubOptions {
  /** `OWNER/NAME` or a URL. By default, the repository of the current checkout. */
  repo?: string;
  allowUnauthenticated?: boolean;
}

/** Connects to a repository and makes a condition about it, slowed down if there is no token. */
export async function onGitHub(
  make: (github: GitHub) => Condition | Promise<Condition>,
  { repo, allowUnauthenticated, env, signal }: GitHubOptions & { env: Env; signal: AbortSignal },
): Promise<Condition> {
  const github = await connect(await findRepo(repo, env), env, { allowUnauthenticated, signal });
  const condition = await make(github);
  if (github.isAuthenticated) return condition;
  note(`No token: polling slowly, to stay within ${ANONYMOUS_REQUESTS_AN_HOUR} requests an hour`);
  return rationed(condition, github);
}

/** How a cursor names a repository. GitHub ignores case. */
export function repoSubject({ repo }: GitHub): string {
  return `${repo.host}/${repoSlug(repo)}`.toLowerCase();
}

/** Without a token even a 304 counts, so each look is followed by its share of the hour. */
function rationed(condition: Condition, github: GitHub): Condition {
  let sentBefore = 0;
  return {
    ...condition,
    look(state, signal) {
      sentBefore = github.requestCount;
      return condition.look(state, signal);
    },
    shortestPauseMs() {
      const cost = Math.max(1, github.requestCount - sentBefore);
      return HOUR_MS / Math.max(1, Math.floor(ANONYMOUS_REQUESTS_AN_HOUR / cost));
    },
  };
}

async function findRepo(typed: string | undefined, env: Env): Promise<Repo> {
  const hint = "Give --repo OWNER/NAME, or the repository's URL";
  if (typed !== undefined) {
    const repo = parseRepo(typed, env);
    if (!repo) throw new UsageError(`${typed} is not a GitHub repository`, hint);
    return repo;
  }
  const repo = repoOfEnv(env) ?? (await findOrigin(Deno.cwd(), env)).github;
  if (!repo) throw new UsageError("Cannot tell which repository is meant: there is no GitHub remote here", hint);
  return repo;
}
