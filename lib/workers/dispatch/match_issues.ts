// Finds the issue that a task already has.

import { BossError, UsageError } from "../../base/errors.ts";
import { squash } from "../../base/text.ts";
import type { GitHub } from "../../github/client.ts";
import { GitHubError, isRefusal } from "../../github/errors.ts";
import { getIssue, listOpenIssues } from "../../github/issues.ts";
import { viewerLogin } from "../../github/viewer.ts";
import type { Batch } from "../../store/batch.ts";
import { indexIssues, type IssueMatch, matchIssue } from "../../tasks/issue.ts";
import type { Task } from "../../tasks/task.ts";
import { kindOf } from "../../tasks/tasks.ts";
import { organismsOf } from "./project.ts";
import type { ResolvedRequest, WorkerSpec } from "./request.ts";

/** For each task whose issue is in doubt, the open issues that might be it. */
export type AmbiguousIssues = Map<WorkerSpec, number[]>;

/** Asks a person which of some issues is a task's. */
export type ChooseIssue = (spec: WorkerSpec, numbers: number[]) => Promise<number | "new" | undefined>;

/** Notes on each task the issue that it has already, and returns those that are in doubt. */
export async function matchIssues(
  resolved: ResolvedRequest,
  github: () => Promise<GitHub>,
  signal: AbortSignal,
): Promise<AmbiguousIssues> {
  const { request: { project }, issues, settings, specs } = resolved;
  const { numbered = [], unnumbered = [] } = Object.groupBy(
    specs,
    ({ issue }) => issue === undefined ? "unnumbered" : "numbered",
  );
  // The task that is an issue has just been read from GitHub.
  for (const spec of numbered.filter(({ task }) => !task?.row?.isIssue)) await checkIssue(spec, await github(), signal);
  const ambiguous: AmbiguousIssues = new Map();
  if (issues === "none" || unnumbered.length === 0) return ambiguous;
  const findIssue = await issueFinder(await github(), { repo: project.dir, settings }, signal).catch((error) => {
    if (!(error instanceof GitHubError)) throw error;
    throw new BossError(error.message, { hint: error.hint ?? "Try again, or give --no-issue", cause: error });
  });
  for (const spec of unnumbered) {
    const match = findIssue(spec.task!);
    if (match.kind === "found") spec.issue = match.number;
    if (match.kind === "ambiguous" && issues === "find") ambiguous.set(spec, match.numbers);
  }
  return ambiguous;
}

/** Puts each doubt to the user, if there is one to ask. Returns the reason for each task that must wait for an answer. */
export async function resolveAmbiguity(
  ambiguous: AmbiguousIssues,
  choose: ChooseIssue | undefined,
): Promise<Map<WorkerSpec, string>> {
  const refusals = new Map<WorkerSpec, string>();
  for (const [spec, numbers] of ambiguous) {
    const choice = await choose?.(spec, numbers);
    if (typeof choice === "number") spec.issue = choice;
    const doubt = `issue ${numbers.map((number) => `#${number}`).join(" or ")} may or may not be this task's`;
    if (!choice) refusals.set(spec, `${doubt}. Give --issue ${numbers[0]} to take it, or --issue new`);
  }
  return refusals;
}

async function checkIssue(spec: WorkerSpec, github: GitHub, signal: AbortSignal): Promise<void> {
  const issue = await getIssue(github, spec.issue!, { signal }).catch((error) => {
    throw isRefusal(error, 404, 410) ? new BossError(`Cannot find issue #${spec.issue}: ${error.message}`) : error;
  });
  if (issue.isPullRequest) throw new UsageError(`#${issue.number} is a pull request, not an issue`);
  if (spec.takesIssueTitle) spec.description = squash(issue.title, 256);
}

/** Reads the open issues, and returns the function that finds a task's among them. */
export async function issueFinder(
  github: GitHub,
  { repo, settings }: Pick<Batch, "repo" | "settings">,
  signal?: AbortSignal,
): Promise<(task: Task) => IssueMatch> {
  const [open, viewer] = await Promise.all([listOpenIssues(github, { signal }), viewerLogin(github, { signal })]);
  const { own = [], strangers = [] } = Object.groupBy(
    open,
    ({ outsider = viewer }) => outsider === viewer ? "own" : "strangers",
  );
  const [trusted, doubtful] = [indexIssues(own), indexIssues(strangers)];
  const options = { organisms: organismsOf(repo, settings) };
  return (task) => {
    const match = matchIssue(task, kindOf(task, settings.kinds), trusted, options);
    if (match.kind !== "none") return match;
    // The worker will read its issue, so one that a stranger wrote is the user's to accept.
    const other = matchIssue(task, kindOf(task, settings.kinds), doubtful, options);
    return other.kind === "found" ? { kind: "ambiguous", numbers: [other.number] } : other;
  };
}
