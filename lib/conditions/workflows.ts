// Fetches a repository's workflows and their runs.

import { BossError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import type { GitHub } from "../github/client.ts";
import { repoSlug } from "../github/repository.ts";

export interface Workflow {
  id: number;
  name: string;
  path: string;
}

export interface Run {
  id: number;
  run_attempt?: number;
  workflow_id: number;
  name: string | null;
  path: string;
  event: string;
  display_title: string;
  status: string | null;
  conclusion: string | null;
  html_url: string;
}

/** A run, and the name of its workflow. */
export type NamedRun = Run & { workflow: string };

export function listWorkflows(github: GitHub, signal: AbortSignal): Promise<Workflow[]> {
  return github.list<Workflow>("actions/workflows", { key: "workflows", signal });
}

/** The newest run of a workflow, given by its name, its file name or its path. */
export function newestRunOf(name: string, runs: Run[], workflows: Workflow[]): NamedRun | undefined {
  // A run can carry a name of its own, and a workflow that is only on a branch may be unlisted.
  const workflowOf = (run: Run) => workflows.find((one) => one.id === run.workflow_id && isCalled(one, name));
  const run = newestFirst(runs).find((run) => workflowOf(run) || isCalled(run, name));
  return run && { ...run, workflow: workflowOf(run)?.name ?? run.name ?? name };
}

/** Every run that no later one of the same workflow and event has superseded, oldest first. */
export function currentRuns(runs: Run[]): NamedRun[] {
  const groups = Map.groupBy(newestFirst(runs), (run) => `${run.workflow_id} ${run.event}`);
  const newest = [...groups.values()].flatMap((group) => group.slice(0, 1));
  return newest.reverse().map((run) => ({ ...run, workflow: run.name ?? run.path }));
}

/** Throws if a name is that of no workflow, since its run would never come. */
export function requireWorkflows(github: GitHub, names: string[], workflows: Workflow[]): void {
  const unknown = names.filter((name) => !workflows.some((workflow) => isCalled(workflow, name)));
  if (unknown.length === 0) return;
  const known = workflows.map(({ name, path }) => squash(`${name} (${fileName(path)})`, 200));
  throw new BossError(`${repoSlug(github.repo)} has no workflow called ${unknown.join(" or ")}`, {
    hint: known.length > 0 ? `Its workflows: ${known.join(", ")}` : "It has no workflows at all",
  });
}

function isCalled({ name, path }: { name: string | null; path: string }, wanted: string): boolean {
  return wanted === name || wanted === path || wanted === fileName(path);
}

/** A run's path may end in `@REF`. */
function fileName(path = ""): string | undefined {
  return path.replace(/@.*/s, "").split("/").at(-1);
}

function newestFirst(runs: Run[]): Run[] {
  return runs.toSorted((a, b) => b.id - a.id);
}
