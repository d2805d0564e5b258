import { BossError, UsageError } from "../../base/errors.ts";
import { squash } from "../../base/text.ts";
import type { GitHub } from "../../github/client.ts";
import { GitHubError, isRefusal } from "../../github/errors.ts";
import { getIssue } from "../../github/issues.ts";
import type { ResolvedRequest } from "./brief.ts";
import { issueFinder } from "./issues.ts";
import type { WorkerSpec } from "./orders.ts";

/** For each order whose issue is in doubt, the open issues that might be it. */
export type AmbiguousIssues = Map<WorkerSpec, number[]>;

/** Asks a person which of some issues is an order's. */
export type ChooseIssue = (order: WorkerSpec, numbers: number[]) => Promise<number | "new" | undefined>;

/** Notes on each order the issue that it has already, and gives those that are in doubt. */
export async function matchIssues(
  brief: ResolvedRequest,
  github: () => Promise<GitHub>,
  signal: AbortSignal,
): Promise<AmbiguousIssues> {
  const { request: { issues, project }, settings, orders } = brief;
  const { numbered = [], unnumbered = [] } = Object.groupBy(
    orders,
    ({ issue }) => issue === undefined ? "unnumbered" : "numbered",
  );
  for (const order of numbered) await checkIssue(order, await github(), signal);
  const doubts: AmbiguousIssues = new Map();
  if (issues === "none" || unnumbered.length === 0) return doubts;
  const findIssue = await issueFinder(await github(), { repo: project.dir, settings }, signal).catch((error) => {
    if (!(error instanceof GitHubError)) throw error;
    throw new BossError(error.message, { hint: error.hint ?? "Try again, or give --no-issue", cause: error });
  });
  for (const order of unnumbered) {
    const match = findIssue(order.task!);
    if (match.kind === "found") order.issue = match.number;
    if (match.kind === "ambiguous" && issues === "find") doubts.set(order, match.numbers);
  }
  return doubts;
}

/** Puts each doubt to the user, if there is one to ask. Gives the reason for each order that must wait for an answer. */
export async function settleDoubts(
  doubts: AmbiguousIssues,
  choose: ChooseIssue | undefined,
): Promise<Map<WorkerSpec, string>> {
  const refusals = new Map<WorkerSpec, string>();
  for (const [order, numbers] of doubts) {
    const choice = await choose?.(order, numbers);
    if (typeof choice === "number") order.issue = choice;
    const doubt = `issue ${numbers.map((number) => `#${number}`).join(" or ")} may or may not be this task's`;
    if (!choice) refusals.set(order, `${doubt}. Give --issue ${numbers[0]} to take it, or --issue new`);
  }
  return refusals;
}

async function checkIssue(order: WorkerSpec, github: GitHub, signal: AbortSignal): Promise<void> {
  const issue = await getIssue(github, order.issue!, { signal }).catch((error) => {
    throw isRefusal(error, 404, 410) ? new BossError(`Cannot find issue #${order.issue}: ${error.message}`) : error;
  });
  if (issue.isPullRequest) throw new UsageError(`#${issue.number} is a pull request, not an issue`);
  if (order.takesIssueTitle) order.description = squash(issue.title, 256);
}
