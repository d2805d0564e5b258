import { AGENTS } from "../../agents/registry.ts";
import { findSkill, type SkillRoute } from "../../agents/skills.ts";
import { profileOf } from "../../config/load.ts";
import { reviewPrompt } from "../../tasks/prompt.ts";
import type { Base } from "./base.ts";
import type { ResolvedRequest } from "./brief.ts";
import type { Planned } from "./plan.ts";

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

/** Describes a planned task, with the prompt that it has or would get. */
export type Describe = (planned: Planned) => Entry;

/** Looks for a request's skills in its base, which a repository that has yet to be cloned lacks. */
export async function describer(brief: ResolvedRequest, base: Base | undefined): Promise<Describe> {
  const { request: { issues }, settings: { kinds } } = brief;
  const routes = base && await findRoutes(brief, base);
  const pending = issues === "none" ? undefined : "pending";
  return (planned) => {
    const { task } = planned.order;
    const { name, branch, dir } = planned.place;
    const hasWorker = planned.kind === "exists" || planned.kind === "done";
    const { prompt, description, issue } = hasWorker ? planned.place : planned.order;
    const skill = task && routes?.get(task.kind);
    return {
      name,
      branch,
      working_dir: dir,
      prompt: prompt ?? reviewPrompt(task!, kinds[task!.kind]!, { skill, issue: issue ?? pending }),
      description,
      issue: issue ?? null,
      skill: skill ? ("invoke" in skill ? skill.invoke : skill.file) : null,
      ...outcomeOf(planned),
    };
  };
}

async function findRoutes(brief: ResolvedRequest, { commit }: Base): Promise<Map<string, SkillRoute | undefined>> {
  const { request: { project, env }, settings, orders } = brief;
  const agent = AGENTS[profileOf(settings, settings.profile).agent];
  const routes = new Map<string, SkillRoute | undefined>();
  for (const kind of new Set(orders.flatMap(({ task }) => task?.kind ?? []))) {
    const { skill } = settings.kinds[kind]!;
    if (skill) routes.set(kind, await findSkill({ dir: project.dir, env }, commit, skill, agent));
  }
  return routes;
}

function outcomeOf(planned: Planned): Pick<Entry, "outcome" | "reason"> {
  switch (planned.kind) {
    case "new":
      return { outcome: "planned", reason: "" };
    case "exists": {
      const { name, stage, status } = planned.place;
      const standing = stage === "killed" ? `was killed; \`boss resume ${name}\` brings it back` : `is ${status}`;
      return { outcome: "exists", reason: `it already has a worker, which ${standing}` };
    }
    case "done":
      return { outcome: "done", reason: "it was done before; --again does it anew" };
    case "refused":
      return { outcome: "failed", reason: planned.reason };
  }
}
