import type { Env } from "../../base/env.ts";
import { type Config, loadConfig, profileOf } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";
import { listRefs } from "../../system/git.ts";
import { findProgram } from "../../system/programs.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import { type Base, recallBase } from "./base.ts";
import type { Ground } from "./claims.ts";
import { describer, type Entry } from "./entry.ts";
import { organismsOf } from "./issues.ts";
import type { Order } from "./orders.ts";
import { plan } from "./plan.ts";
import { checkWorktreeBase, type Project } from "./project.ts";

/** One `boss review` or `boss new`. */
export interface DispatchRequest {
  env: Env;
  project: Project;
  /** The settings given on the command line. */
  flags: Partial<Settings>;
  /** A function, because the orders depend on a repository that may have yet to be cloned. */
  orders(settings: Settings, organisms: string[]): Order[];
  /** `find` takes the open issue or makes one; `new` also makes one where an open one only might be the task's. */
  issues: "find" | "new" | "none";
  notify?: string;
  isSupervised: boolean;
  cleansUp: boolean;
  /** Whether to do again what was done and cleaned. */
  again: boolean;
}

/** A request, read against its repository's configuration. */
export interface Brief extends Config {
  request: DispatchRequest;
  orders: Order[];
}

export async function readRequest(request: DispatchRequest): Promise<Brief> {
  const { env, project, flags } = request;
  const config = await loadConfig({ env, repo: project.cloneFrom ? undefined : project.dir, flags });
  profileOf(config.settings, config.settings.profile);
  return { ...config, request, orders: request.orders(config.settings, organismsOf(project.dir, config.settings)) };
}

/** What a request would come to. It creates nothing and uses no network. */
export async function preview(store: Store, brief: Brief): Promise<Entry[]> {
  const { request: { project, env, again }, settings, orders } = brief;
  const base = project.cloneFrom
    ? undefined
    : await recallBase({ repo: project.dir, remote: project.remote, env, settings });
  const [ground, describe] = await Promise.all([surveyGround(brief, base), describer(brief, base)]);
  return plan(store, orders, ground, { again }).map(describe);
}

export async function surveyGround(
  { request: { project, env }, settings }: Brief,
  base?: Base | Promise<Base>,
): Promise<Ground> {
  const [worktreeBase, local, panes, remote] = await Promise.all([
    checkWorktreeBase(settings.worktree_base, project, env),
    project.cloneFrom ? [] : listRefs({ dir: project.dir, env }, "refs/heads/"),
    findProgram("tmux", env) ? listPanes({ socket: tmuxSocket(env), env }) : [],
    base,
  ]);
  const branches = new Set([...local, ...remote?.remoteBranches ?? []]);
  return { repo: project.dir, worktreeBase, branches, sessions: new Set(panes.map(({ sessionName }) => sessionName)) };
}
