// Keeps a task from starting when someone else has a pull request for its issue, or that issue has closed.

import { describeError } from "../../base/errors.ts";
import type { GitHub } from "../../github/client.ts";
import { GitHubError } from "../../github/errors.ts";
import { type IssueStanding, standingOfIssues } from "../../github/issue_standing.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { issueFinder } from "./match_issues.ts";
import type { WorkerSpec } from "./request.ts";
import { type RetryOptions, withRetries } from "./retries.ts";

export type Claim = NonNullable<IssueStanding["claim"]>;

/** For each task that is claimed, the pull request that claims it. If GitHub cannot say, the work goes ahead. */
export async function findClaims(
  specs: WorkerSpec[],
  github: () => Promise<GitHub>,
  { signal, warn }: { signal?: AbortSignal; warn(text: string): void },
): Promise<Map<WorkerSpec, Claim>> {
  const numbers = specs.flatMap(({ issue }) => issue ?? []);
  if (numbers.length === 0) return new Map();
  const standings = await unlessGitHubFails(async () => standingOfIssues(await github(), numbers, { signal }), warn);
  const failure = standings?.values().find((standing) => standing instanceof GitHubError);
  if (failure) warn(cannotTell(failure));
  return new Map(specs.flatMap((spec) => {
    const standing = standings?.get(spec.issue ?? 0);
    return standing && !(standing instanceof GitHubError) && standing.claim ? [[spec, standing.claim]] : [];
  }));
}

/** Why a task that has waited in the queue is no longer to be done, if it is not. It waits out an outage. */
export function reasonToDrop(
  context: WorkerContext,
  github: () => Promise<GitHub>,
  options: RetryOptions,
): Promise<string | undefined> {
  const [{ store, worker, batch }, { signal }] = [context, options];
  const ask = async (): Promise<string | undefined> => {
    const mayHaveOne = worker.issue === undefined && worker.task && batch.wantsIssues;
    const match = mayHaveOne ? (await issueFinder(await github(), batch, signal))(worker.task!) : undefined;
    const issue = match?.kind === "found" ? match.number : worker.issue;
    if (issue === undefined) return undefined;
    const standing = (await standingOfIssues(await github(), [issue], { signal })).get(issue)!;
    if (standing instanceof GitHubError) throw standing;
    const { isOpen, claim } = standing;
    if (claim && !batch.again) return `claimed: ${describeClaim(claim, issue)}`;
    // `boss new --issue` may be about a closed issue on purpose.
    return isOpen || !worker.task ? undefined : `its issue #${issue} has been closed`;
  };
  const warn = (text: string): void => store.log(worker.name, "error", text);
  return unlessGitHubFails(() => withRetries(context, "check its issue", options, ask), warn);
}

export function describeClaim({ number, url }: Claim, issue: number): string {
  return `pull request #${number} already closes its issue #${issue}: ${url} (--again starts it anyway)`;
}

async function unlessGitHubFails<T>(ask: () => Promise<T>, warn: (text: string) => void): Promise<T | undefined> {
  try {
    return await ask();
  } catch (error) {
    if (!(error instanceof GitHubError)) throw error;
    warn(cannotTell(error));
  }
}

function cannotTell(error: GitHubError): string {
  return `Cannot tell whether someone else has a pull request for the issue: ${describeError(error)}`;
}
