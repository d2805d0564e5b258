// Checks the GitHub token, and the queries that it is needed for.

import type { Env } from "../../base/env.ts";
import { squash } from "../../base/text.ts";
import { connect } from "../../github/client.ts";
import { isRefusal } from "../../github/errors.ts";
import { probe } from "../../github/probe.ts";
import { parseRepo, type Repo, repoSlug } from "../../github/repository.ts";
import { CHECKS_CURE, findToken, tokenVariables } from "../../github/token.ts";
import { viewerLogin } from "../../github/viewer.ts";
import { check, fail, type Finding, ok, warn } from "./finding.ts";

const TIMEOUT_MS = 10_000;

/** Checks that GitHub takes the token, and that it can follow the repository's pull requests, if there is one. */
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
      const { permissions, default_branch } = await github.get<
        { permissions?: { push?: boolean }; default_branch: string }
      >("");
      const { checksRefusal, withheld, requiredChecks } = await probe(github, default_branch);
      if (checksRefusal) return fail(`${user} may not read checks in ${repoSlug(repo)}: ${checksRefusal}`, CHECKS_CURE);
      if (withheld.length > 0) {
        const detail = `${user} is refused ${withheld.map(([field]) => field).join(", ")}: ${
          squash(withheld[0]![1], 200)
        }`;
        return warn(detail, "Boss does without. To lose nothing, let the token read all of the repository");
      }
      const required = requiredChecks.length > 0 ? `, which requires ${squash(requiredChecks.join(", "), 200)}` : "";
      if (permissions?.push !== false) return ok(`${user}, with access to ${repoSlug(repo)}${required}`);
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
