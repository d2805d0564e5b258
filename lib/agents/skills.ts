// Finds a repository's skill, and how an agent can be made to use it.

import type { Checkout } from "../git/git.ts";
import { filesAmong } from "../git/tree.ts";
import type { Agent } from "./agent.ts";
import { KNOWN_AGENTS } from "./registry.ts";

/** How to reach a repository's skill: by the agent's own syntax, or by naming the file. */
export type SkillRoute = { invoke: string } | { file: string };

/** Finds a skill in a commit, as a worktree made from that commit will hold it. */
export async function findSkill(
  repo: Checkout,
  commit: string,
  skill: string,
  agent: Agent | undefined,
): Promise<SkillRoute | undefined> {
  const found = await filesAmong(repo, commit, [
    ...KNOWN_AGENTS.flatMap((known) => known.skillDirectories.map((directory) => `${directory}/${skill}/SKILL.md`)),
    ...KNOWN_AGENTS.flatMap(({ commandDirectory }) => commandDirectory ? `${commandDirectory}/${skill}.md` : []),
  ]);
  if (agent?.skillDirectories.some((directory) => found.includes(`${directory}/${skill}/SKILL.md`))) {
    return { invoke: `${agent.skillPrefix}${skill}` };
  }
  return found[0] ? { file: found[0] } : undefined;
}
