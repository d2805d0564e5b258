// Refuses a request that could not be carried out.

import { BossError, describeError, UsageError } from "../../base/errors.ts";
import { profileOf } from "../../config/load.ts";
import { LOCAL, type Profile } from "../../config/settings.ts";
import { isBranchName } from "../../git/git.ts";
import { findToken, requireToken } from "../../github/token.ts";
import { HostUnreachable } from "../../hosts/host.ts";
import { commandOn, hostOf } from "../../sessions/hosts.ts";
import type { Store } from "../../store/store.ts";
import { profilesOf } from "../fleet/gather.ts";
import { requireGitHub } from "./project.ts";
import type { ResolvedRequest } from "./request.ts";

/** Refuses, with the fix, a request that could not be carried out. Returns whether there is a GitHub to ask. */
export async function checkPrerequisites(
  { request, untrusted, specs, issues }: ResolvedRequest,
): Promise<boolean> {
  const { env, project } = request;
  if (untrusted.length > 0) {
    throw new UsageError(
      `${project.dir}/.boss.yaml sets ${untrusted.join(", ")}, which you have not approved`,
      "Read the file, then run `boss config trust`",
    );
  }

  const needsGitHub = issues !== "none" || specs.some(({ issue }) => issue !== undefined);
  if (!needsGitHub) return Boolean(project.github && await findToken(project.github.host, env));
  const cure = issues === "none" ? "Set GH_REPO, or leave out --issue" : "Set GH_REPO, or give --no-issue";
  return Boolean(await requireToken(requireGitHub(project, cure).host, env));
}

/** Refuses a host that lacks a program, and returns those that answer. It can do without some, but not without all. */
export async function checkHosts(
  store: Store,
  { request: { env, project }, settings }: ResolvedRequest,
  warn: (text: string) => void,
): Promise<string[]> {
  const [own, ...fallbacks] = profilesOf({ profile: profileOf(settings, settings.profile), settings });
  const check = (name: string, { command, env: profileEnv }: Profile): Promise<void> => {
    const program = commandOn({ settings, env }, name, command)[0]!;
    return hostOf(store, { settings, env }, name).checkPrograms({ program, repo: project.dir, env, profileEnv });
  };
  const failures = await Promise.all(settings.host.map(async (name) => {
    try {
      await check(name, own!);
      for (const profile of fallbacks) await check(name, profile).catch(blameFallback);
    } catch (error) {
      if (error instanceof HostUnreachable) return error;
      if (name === LOCAL) throw error;
      const hint = `Check it with \`boss doctor --host ${name}\``;
      throw new BossError(`On ${name}: ${describeError(error)}`, { hint });
    }
  }));
  if (failures.every(Boolean)) throw failures[0];
  for (const failure of failures) if (failure) warn(`${failure.message}. It gets tasks once it answers`);
  return settings.host.filter((_, index) => !failures[index]);
}

function blameFallback(error: unknown): never {
  if (!(error instanceof BossError) || error instanceof HostUnreachable) throw error;
  throw new BossError(`The profile's fallback cannot start: ${error.message}`, { hint: error.hint });
}

/** Refuses a branch that the user named and git would not take. */
export async function checkBranchNames({ request: { env }, specs }: ResolvedRequest): Promise<void> {
  const named = specs.filter(({ task, refusal }) => !task && !refusal).flatMap((spec) => [...spec.candidates()]);
  for (const branch of new Set(named.map(({ branch }) => branch))) {
    if (!await isBranchName({ dir: "/", env }, branch)) {
      throw new UsageError(`"${branch}" cannot be the name of a branch`);
    }
  }
}
