// Words a worker's first prompt, so that it reaches the repository's skill.

import type { Agent } from "../../agents/agent.ts";
import { findSkill, type SkillRoute } from "../../agents/skills.ts";
import type { Kind } from "../../config/settings.ts";
import type { Checkout } from "../../git/git.ts";
import { leadingCommand, type PromptOptions, routePrompt, taskPrompt } from "../../tasks/prompt.ts";
import type { Task } from "../../tasks/task.ts";
import { kindOf } from "../../tasks/tasks.ts";

/** A task, or the user's own words. */
type Request = { task?: Task; prompt?: string };

/** How to reach each of the skills that some requests name, by its name. One that the commit lacks is left out. */
export type Routes = ReadonlyMap<string, SkillRoute>;

export async function findRoutes(
  requests: Request[],
  kinds: Record<string, Kind>,
  { repo, commit, agent }: { repo: Checkout; commit: string; agent: Agent | undefined },
): Promise<Routes> {
  const routes = new Map<string, SkillRoute>();
  for (const skill of new Set(requests.flatMap((request) => skillsOf(request, kinds, agent)))) {
    const route = await findSkill(repo, commit, skill, agent);
    if (route) routes.set(skill, route);
  }
  return routes;
}

/** The prompt, and the route to the skill that it uses. */
export function firstPrompt(
  { task, prompt = "" }: Request,
  kinds: Record<string, Kind>,
  { routes, issue }: { routes: Routes | undefined; issue: PromptOptions["issue"] },
): { text: string; skill?: SkillRoute } {
  const kind = task && kindOf(task, kinds);
  const own = routes?.get(kind?.skill ?? "");
  const text = task && kind ? taskPrompt(task, kind, { skill: own, issue }) : prompt;
  if (own) return { text, skill: own };
  const typed = routes?.get(leadingCommand(text) ?? "");
  return { text: routePrompt(text, typed), skill: typed };
}

/** What to tell a user whose `/NAME` boss has reworded. */
export function describeRouting(request: Request, kinds: Record<string, Kind>, routes: Routes): string | undefined {
  const name = typedCommand(request, kinds);
  const route = routes.get(name ?? "");
  const spelling = route && routePrompt(`/${name}`, route);
  if (!spelling || spelling === `/${name}`) return undefined;
  return `/${name} is the repository's skill, which this agent does not know by that word. The prompt says: ${spelling}`;
}

function skillsOf(request: Request, kinds: Record<string, Kind>, agent: Agent | undefined): string[] {
  // A plain program gets the user's words as they are.
  return [request.task && kindOf(request.task, kinds).skill, agent && typedCommand(request, kinds)].flatMap((name) =>
    name || []
  );
}

function typedCommand({ task, prompt = "" }: Request, kinds: Record<string, Kind>): string | undefined {
  return leadingCommand(task ? (task.row ? kindOf(task, kinds).prompt : "") : prompt);
}
