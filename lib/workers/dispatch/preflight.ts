import { UsageError } from "../../base/errors.ts";
import { profileOf } from "../../config/load.ts";
import { findToken, requireToken } from "../../github/token.ts";
import { bindKey } from "../../messages/address.ts";
import { findCallersConversation } from "../../messages/caller.ts";
import { portableEnv } from "../../sessions/environment.ts";
import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import { isBranchName } from "../../git/git.ts";
import { requireProgram } from "../../system/programs.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import type { ResolvedRequest } from "./brief.ts";
import type { WorkerSpec } from "./orders.ts";
import { completeProfile } from "./profile.ts";

/** Refuses, with the cure, a request that could not be carried out. Gives whether there is a GitHub to ask. */
export async function checkPrerequisites({ request, settings, untrusted, orders }: ResolvedRequest): Promise<boolean> {
  const { env, project, issues } = request;
  if (untrusted.length > 0) {
    throw new UsageError(
      `${project.dir}/.boss.yaml sets ${untrusted.join(", ")}, which you have not approved`,
      "Read the file, then run `boss config trust`",
    );
  }
  for (const program of ["git", "tmux", profileOf(settings, settings.profile).command[0]!]) {
    requireProgram(program, env, project.dir);
  }
  const needsGitHub = issues !== "none" || orders.some(({ issue }) => issue !== undefined);
  if (project.github) return Boolean(await (needsGitHub ? requireToken : findToken)(project.github.host, env));
  if (!needsGitHub) return false;
  const cure = issues === "none" ? "Set GH_REPO, or leave out --issue" : "Set GH_REPO, or give --no-issue";
  throw new UsageError(`Cannot find ${project.dir} on GitHub: no remote of it is there`, cure);
}

/** All that a request's workers will share. */
export async function draftBatch(
  store: Store,
  brief: ResolvedRequest,
  hasGitHub: boolean,
  warn: (text: string) => void,
): Promise<Omit<Batch, "id">> {
  const { request: { env, project, flags, issues, notify, isSupervised, cleansUp }, settings, orders } = brief;
  const workersEnv = portableEnv(env);
  const [bound, caller, profile] = await Promise.all([
    notify === undefined ? undefined : bindKey(notify, { store, env }),
    notify === undefined && isSupervised ? findCallersConversation({ store, env }) : undefined,
    completeProfile(store, profileOf(settings, settings.profile), workersEnv, project.dir),
    ...orders.filter(({ task }) => !task).map((order) => checkBranch(brief, order)),
  ]);
  if (bound?.warning) warn(bound.warning);
  return {
    repo: project.dir,
    remote: project.remote,
    github: hasGitHub ? project.github : undefined,
    env: workersEnv,
    socket: tmuxSocket(env),
    profile,
    flags,
    settings,
    notify: bound?.address ?? caller,
    isSupervised,
    wantsIssues: issues !== "none",
    cleansUp,
  };
}

async function checkBranch({ request: { env } }: ResolvedRequest, order: WorkerSpec): Promise<void> {
  for (const { branch } of order.places()) {
    if (!await isBranchName({ dir: "/", env }, branch)) {
      throw new UsageError(`"${branch}" cannot be the name of a branch`);
    }
  }
}
