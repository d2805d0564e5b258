// Checks the GitHub token.

import type { Env } from "../../base/env.ts";
import { connect } from "../../github/client.ts";
import { isRefusal } from "../../github/errors.ts";
import { parseRepo, type Repo, repoSlug } from "../../github/repository.ts";
import { findToken, tokenVariables } from "../../github/token.ts";
import { viewerLogin } from "../../github/viewer.ts";
import { check, fail, type Finding, ok, warn } from "./finding.ts";

const TIMEOUT_MS = 10_000;

/** Checks that GitHub takes the token, and that it reaches the repository, if there is one. */
export function checkToken(repo: Repo | undefined, env: Env): Promise<Finding> {
  return check("token", "Check the network and GITHUB_API_URL, then try again", async () => {
    // A client is always for a repository. With none, any name on the default host serves to ask who the user is.
    const target = repo ?? parseRepo("any/any", env)!;
    const { host } = target;
    const login = `Set ${tokenVariables(host)[0]}, or run \`gh auth login --hostname ${host}\``;
    if (!await findToken(host, env)) return fail(`none for ${host}`, login);
    const github = await connect(target, env, { timeoutMs: TIMEOUT_MS });
    const user = `${await viewerLogin(github) ?? "an app"} on ${host}`;
    if (!repo) return ok(user);
    try {
      const { permissions } = await github.get<{ permissions?: { push?: boolean } }>("");
      if (permissions?.push !== false) return ok(`${user}, with access to ${repoSlug(repo)}`);
      return warn(`${user} may not push to ${repoSlug(repo)}`, "Ask for write access, or work in a fork");
    } catch (error) {
      if (!isRefusal(error, 403, 404)) throw error;
      return fail(
        `${user} cannot see ${repoSlug(repo)}`,
        "Check the repository's name, and give the token access to it",
      );
    }
  });
}
