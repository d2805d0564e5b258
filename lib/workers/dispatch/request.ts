import { AGENTS } from "../../agents/registry.ts";
import { findSkill, type SkillRoute } from "../../agents/skills.ts";
import type { Env } from "../../base/env.ts";
import { type Config, loadConfig, profileOf } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";
import { listRefs } from "../../system/git.ts";
import { findProgram } from "../../system/programs.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import { reviewPrompt } from "../../tasks/prompt.ts";
import { type Base, recallBase } from "./base.ts";
import { organismsOf } from "./issues.ts";
import type { Order } from "./orders.ts";
import { type Ground, plan, type Planned } from "./plan.ts";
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

/** One task in the `--json` of a plan or a dispatch. Programs rely on these names. */
export interface Entry {
  name: string;
  branch: string;
  working_dir: string;
  prompt: string;
  description: string;
  issue: number | null;
  /** How the prompt reaches the repository's skill; null where it uses plain words. */
  skill: string | null;
  outcome: "planned" | "started" | "queued" | "exists" | "done" | "waiting-human" | "failed";
  reason: string;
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

/** Makes the function that describes a planned task, with the prompt that it would get. */
export async function describer(brief: Brief, base: Base | undefined): Promise<(planned: Planned) => Entry> {
  const { request: { project, env, issues }, settings, orders } = brief;
  const agent = AGENTS[profileOf(settings, settings.profile).agent];
  const routes = new Map<string, SkillRoute | undefined>();
  for (const kind of new Set(orders.flatMap(({ task }) => task?.kind ?? []))) {
    const { skill } = settings.kinds[kind]!;
    if (base && skill) routes.set(kind, await findSkill({ dir: project.dir, env }, base.commit, skill, agent));
  }
  return (planned) => {
    const { order: { task, description, ...order }, place: { name, branch, dir } } = planned;
    const worker = planned.kind === "exists" || planned.kind === "done" ? planned.place : undefined;
    const issue = (worker ?? order).issue;
    const skill = task && routes.get(task.kind);
    const fresh = task &&
      reviewPrompt(task, settings.kinds[task.kind]!, {
        skill,
        issue: issue ?? (issues === "none" ? undefined : "pending"),
      });
    return {
      ...{ name, branch, working_dir: dir, prompt: worker?.prompt ?? fresh ?? order.prompt!, description },
      issue: issue ?? null,
      skill: skill ? ("invoke" in skill ? skill.invoke : skill.file) : null,
      ...outcomeOf(planned),
    };
  };
}

function outcomeOf(planned: Planned): Pick<Entry, "outcome" | "reason"> {
  switch (planned.kind) {
    case "new":
      return { outcome: "planned", reason: "" };
    case "exists":
      return { outcome: "exists", reason: `it already has a worker, which is ${planned.place.status}` };
    case "done":
      return { outcome: "done", reason: "it was done before; --again does it anew" };
    case "refused":
      return { outcome: "failed", reason: planned.reason };
  }
}
