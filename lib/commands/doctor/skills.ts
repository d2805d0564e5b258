// Checks the repository's skills.

import { AGENTS } from "../../agents/registry.ts";
import { findSkill } from "../../agents/skills.ts";
import type { Env } from "../../base/env.ts";
import { profileOf } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import { lastFetchedBase } from "../../git/base.ts";
import type { Project } from "../../workers/dispatch/project.ts";
import { check, type Finding, ok, warn } from "./finding.ts";

/** Checks each skill that a kind of task names, in the commit from which workers would start. */
export function checkSkills({ dir, remote }: Project, settings: Settings, env: Env): Promise<Finding>[] {
  const name = profileOf(settings, settings.profile).agent;
  const agent = AGENTS[name];
  const directory = agent?.skillDirectories[0] ?? ".claude/skills";
  const skills = new Set(Object.values(settings.kinds).flatMap(({ skill }) => skill ?? []));
  let base: ReturnType<typeof lastFetchedBase>;
  return Array.from(skills, (skill) =>
    check("skill", "Make a first commit, or run `git fetch`", async () => {
      const { commit } = await (base ??= lastFetchedBase({ repo: dir, remote, env, baseRef: settings.base_ref }));
      const route = await findSkill({ dir, env }, commit, skill, agent);
      if (!route) {
        const cure = `Add ${directory}/${skill}/SKILL.md to the branch that workers start from`;
        return warn(`${skill} is missing, so its prompt is in plain words`, cure);
      }
      if ("invoke" in route) return ok(`${skill}, as ${route.invoke}`);
      return ok(`${skill}, by naming ${route.file}, where ${name} does not look by itself`);
    }));
}
