// Refuses a request that could not be carried out.

import { withVariables } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { profileOf } from "../../config/load.ts";
import { isBranchName } from "../../git/git.ts";
import { findToken, requireToken } from "../../github/token.ts";
import { hostOf } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { requireGitHub } from "./project.ts";
import type { ResolvedRequest } from "./request.ts";

/** Refuses, with the fix, a request that could not be carried out. Returns whether there is a GitHub to ask. */
export async function checkPrerequisites(
  store: Store,
  { request, settings, untrusted, specs, issues }: ResolvedRequest,
): Promise<boolean> {
  const { env, project } = request;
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
  if (!needsGitHub) return Boolean(project.github && await findToken(project.github.host, env));
  const cure = issues === "none" ? "Set GH_REPO, or leave out --issue" : "Set GH_REPO, or give --no-issue";
  return Boolean(await requireToken(requireGitHub(project, cure).host, env));
}

/** Refuses a branch that the user named and git would not take. */
export async function checkBranchNames({ request: { env }, specs }: ResolvedRequest): Promise<void> {
  for (const { branch } of specs.filter(({ task }) => !task).flatMap((spec) => [...spec.candidates()])) {
    if (!await isBranchName({ dir: "/", env }, branch)) {
      throw new UsageError(`"${branch}" cannot be the name of a branch`);
    }
  }
}
