// Finds the pull request of each branch.

import type { CallOptions, GitHub } from "./client.ts";
import { askEach, type BatchQuery, PartialResponseError } from "./graphql.ts";
import type { PullRequest } from "./pull_request.ts";
import { IDENTITY, type Identity, pullRequestState, type PullRequestSummary, SUMMARY } from "./summary.ts";

/** A branch whose pull request is wanted. */
export interface Wanted {
  branch: string;
  /** The number last seen for it. */
  known?: number;
  /** Whether a closed or merged pull request is this branch's, and not that of an earlier one with the same name. */
  isOurs(candidate: Pick<PullRequest, "number" | "state" | "createdAt" | "head">): boolean;
}

// One page is enough: a branch's own pull request is the newest when it opens, and is known by number from then on.
const SEARCH: BatchQuery = {
  field: "pullRequests(headRefName: $key, first: 100, orderBy: { field: CREATED_AT, direction: DESC })",
  keyType: "String!",
  on: "PullRequestConnection",
  perRequest: 50,
  select: `nodes { ${IDENTITY} }`,
};

/** Finds each branch's pull request, if it has one, and takes its summary. */
export async function summariesByBranch(
  github: GitHub,
  wanted: Wanted[],
  options: CallOptions,
): Promise<Map<string, PullRequestSummary | PartialResponseError | undefined>> {
  const fetchSummaries = (numbers: number[]) => askEach<number, PullRequestSummary>(github, SUMMARY, numbers, options);
  const summaries = await fetchSummaries(wanted.flatMap(({ known }) => known ?? []));
  const summaryOf = (number: number | undefined) => number === undefined ? undefined : summaries.get(number);
  const found = new Map(wanted.map(({ branch, known }) => [branch, summaryOf(known)]));

  // A pull request that was closed may have been followed by another.
  const unsure = wanted.filter(({ known }) => {
    const summary = summaryOf(known);
    return !(summary instanceof PartialResponseError) && (summary?.state !== "OPEN" || summary.isCrossRepository);
  });
  const branches = unsure.map(({ branch }) => branch);
  const searches = await askEach<string, { nodes: Identity[] }>(github, SEARCH, branches, options);
  const chosen = new Map<string, number | undefined>();
  for (const one of unsure) {
    const search = searches.get(one.branch);
    if (search instanceof PartialResponseError) found.set(one.branch, search);
    else chosen.set(one.branch, choose(one, search?.nodes ?? [], summaryOf(one.known)));
  }

  const unseen = [...chosen.values()].filter((number) => number !== undefined).filter((number) =>
    !summaries.has(number)
  );
  for (const [number, summary] of await fetchSummaries(unseen)) {
    summaries.set(number, summary ?? new PartialResponseError([]));
  }
  for (const [branch, number] of chosen) found.set(branch, summaryOf(number));
  return found;
}

function choose(
  { known, isOurs }: Wanted,
  newestFirst: Identity[],
  last: PullRequestSummary | PartialResponseError | undefined,
): number | undefined {
  const candidates = [...newestFirst, ...last && !(last instanceof PartialResponseError) ? [last] : []]
    .filter(({ isCrossRepository }) => !isCrossRepository);
  const belongs = (candidate: Identity): boolean => {
    const { number, createdAt, headRefOid: head } = candidate;
    return number === known ||
      isOurs({ number, state: pullRequestState(candidate), createdAt: Date.parse(createdAt), head });
  };
  return (candidates.find(({ state }) => state === "OPEN") ?? candidates.find(belongs))?.number;
}
