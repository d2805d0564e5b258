import { type Checkout, git } from "../git/git.ts";
import type { Agent } from "./agent.ts";
import { AGENTS } from "./registry.ts";

/** How to reach a repository's skill: by the agent's own syntax, or by naming the file. */
export type SkillRoute = { invoke: string } | { file: string };

/** Every task of a batch asks the same of the same commit, which never changes. */
let last: { stdin: string; answer: string } | undefined;

/** Finds a skill in a commit, as a worktree made from that commit will hold it. */
export async function findSkill(
  repo: Checkout,
  commit: string,
  skill: string,
  agent: Agent | undefined,
): Promise<SkillRoute | undefined> {
  const directories = Object.values(AGENTS).flatMap((known) => known?.skillDirectories ?? []);
  const files = [...directories.map((directory) => `${directory}/${skill}/SKILL.md`), `.claude/commands/${skill}.md`];
  const stdin = files.map((file) => `${commit}:${file}\n`).join("");
  const answer = last?.stdin === stdin
    ? last.answer
    : await git(repo, ["cat-file", "--batch-check=%(objecttype)", "--follow-symlinks"], { stdin });
  last = { stdin, answer };
  // The answer for a broken link takes a second line.
  const types = answer.replace(/^(symlink|dangling|loop|notdir) \d+\n/gm, "").split("\n");
  const found = files.filter((_, index) => types[index] === "blob");
  if (agent?.skillDirectories.some((directory) => found.includes(`${directory}/${skill}/SKILL.md`))) {
    return { invoke: `${agent.skillPrefix}${skill}` };
  }
  return found[0] ? { file: found[0] } : undefined;
}
