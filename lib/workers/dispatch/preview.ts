import type { Store } from "../../store/store.ts";
import { listRefs } from "../../git/git.ts";
import { findProgram } from "../../system/programs.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import { type Base, lastFetchedBase } from "./base.ts";
import type { ResolvedRequest } from "./brief.ts";
import type { ExistingNames } from "./claims.ts";
import { describer, type Entry } from "./entry.ts";
import { plan } from "./plan.ts";
import { checkWorktreeBase } from "./project.ts";

/** What a request would come to. It creates nothing and uses no network. */
export async function preview(store: Store, brief: ResolvedRequest): Promise<Entry[]> {
  const { request: { project, env, again }, settings, orders } = brief;
  const base = project.cloneFrom
    ? undefined
    : await lastFetchedBase({ repo: project.dir, remote: project.remote, env, settings });
  const [ground, describe] = await Promise.all([surveyGround(brief, base), describer(brief, base)]);
  return plan(store, orders, ground, { again }).map(describe);
}

/** Finds out what is taken: branches, sessions and folders. */
export async function surveyGround(
  { request: { project, env }, settings }: ResolvedRequest,
  base?: Base | Promise<Base>,
): Promise<ExistingNames> {
  const [worktreeBase, local, panes, remote] = await Promise.all([
    checkWorktreeBase(settings.worktree_base, project, env),
    project.cloneFrom ? [] : listRefs({ dir: project.dir, env }, "refs/heads/"),
    findProgram("tmux", env) ? listPanes({ socket: tmuxSocket(env), env }) : [],
    base,
  ]);
  const branches = new Set([...local, ...remote?.remoteBranches ?? []]);
  return { repo: project.dir, worktreeBase, branches, sessions: new Set(panes.map(({ sessionName }) => sessionName)) };
}
