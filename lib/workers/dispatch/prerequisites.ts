// Refuses a request that could not be carried out.

import { withVariables } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { profileOf } from "../../config/load.ts";
import { isBranchName } from "../../git/git.ts";
import { findToken, requireToken } from "../../github/token.ts";
import { hostOf } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import type { ResolvedRequest } from "./request.ts";

/** Refuses, with the fix, a request that could not be carried out. Returns whether there is a GitHub to ask. */
export async function checkPrerequisites(
  store: Store,
  { request, settings, untrusted, specs }: ResolvedRequest,
): Promise<boolean> {
  const { env, project, issues } = request;
  if (untrusted.length > 0) {
    throw new UsageError(
      `${project.dir}/.boss.yaml sets ${untrusted.join(", ")}, which you have not approved`,
      "Read the file, then run `boss config trust`",
    );
  }
  const profile = profileOf(settings, settings.profile);
  const program = profile.command[0]!;
  await hostOf(store).checkPrograms({ program, repo: project.dir, env: withVariables(env, profile.env) });
  const needsGitHub = issues !== "none" || specs.some(({ issue }) => issue !== undefined);
  if (project.github) return Boolean(await (needsGitHub ? requireToken : findToken)(project.github.host, env));
  if (!needsGitHub) return false;
  const cure = issues === "none" ? "Set GH_REPO, or leave out --issue" : "Set GH_REPO, or give --no-issue";
  throw new UsageError(`Cannot find ${project.dir} on GitHub: no remote of it is there`, cure);
}

/** Refuses a branch that the user named and git would not take. */
export async function checkBranchNames({ request: { env }, specs }: ResolvedRequest): Promise<void> {
  for (const { branch } of specs.filter(({ task }) => !task).flatMap((spec) => [...spec.candidates()])) {
    if (!await isBranchName({ dir: "/", env }, branch)) {
      throw new UsageError(`"${branch}" cannot be the name of a branch`);
    }
  }
}
