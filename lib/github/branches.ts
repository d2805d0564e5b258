// Finds the pull request of each branch.

import type { Alias } from "../git/own_branches.ts";
import type { CallOptions, GitHub } from "./client.ts";
import { askEach, type BatchQuery, PartialResponseError } from "./graphql.ts";
import type { PullRequest } from "./pull_request.ts";
import { isSameLogin } from "./reviewers/registry.ts";
import { IDENTITY, type Identity, pullRequestState, type PullRequestSummary, SUMMARY } from "./summary.ts";
import { viewerLogin } from "./viewer.ts";

/** A branch whose pull request is wanted. */
export interface Wanted {
  /** What tells it from the others in the result; by default, the branch. */
  key?: string;
  branch: string;
  /** Other names under which its work may have been pushed. */
  aliases?: Alias[];
  /** The number last seen for it. */
  known?: number;
  /** That pull request as another process read it, to save reading it again if it has not changed. */
  last?: PullRequest;
  /** Whether a pull request is this branch's, if that is closed, merged or under an alias. Names are used again. */
  isOurs(candidate: Pick<PullRequest, "number" | "state" | "createdAt" | "head">): boolean;
}

type Found = PullRequestSummary | PartialResponseError | undefined;

// One page is enough: a branch's own pull request is the newest when it opens, and is known by number from then on.
const SEARCH: BatchQuery = {
  field: "pullRequests(headRefName: $key, first: 100, orderBy: { field: CREATED_AT, direction: DESC })",
  keyType: "String!",
  on: "PullRequestConnection",
  perRequest: 50,
  select: `nodes { ${IDENTITY} }`,
};

/** Finds each branch's pull request, if it has one, and takes its summary. */
export async function findSummaries(
  github: GitHub,
  wanted: Wanted[],
  options: CallOptions,
): Promise<Map<Wanted, Found>> {
  const fetchSummaries = (numbers: number[]) => askEach<number, PullRequestSummary>(github, SUMMARY, numbers, options);
  const summaries = await fetchSummaries(wanted.flatMap(({ known }) => known ?? []));
  const summaryOf = (number: number | undefined) => number === undefined ? undefined : summaries.get(number);
  const found = new Map(wanted.map((one) => [one, summaryOf(one.known)]));

  // A pull request that was closed may have been followed by another.
  const unsure: [Wanted, PullRequestSummary | undefined][] = [];
  for (const [one, summary] of found) {
    if (summary instanceof PartialResponseError) continue;
    if (summary?.state !== "OPEN" || !await isOwn(github, summary, options)) unsure.push([one, summary]);
  }
  const namesOf = ({ branch, aliases = [] }: Wanted): Alias[] => [{ name: branch }, ...aliases];
  const names = unsure.flatMap(([one]) => namesOf(one)).map(({ name }) => name);
  const searches = await askEach<string, { nodes: Identity[] }>(github, SEARCH, names, options);
  const chosen = new Map<Wanted, number | undefined>();
  for (const [one, last] of unsure) {
    const results = namesOf(one).map(({ name, head }) => {
      const search = searches.get(name) ?? { nodes: [] };
      return search instanceof PartialResponseError
        ? search
        : search.nodes.filter((pr) => !head || pr.headRefOid === head);
    });
    const failure = results.find((result) => result instanceof PartialResponseError);
    const [named = [], ...aliased] = results.filter((result) => Array.isArray(result));
    if (failure) found.set(one, failure);
    else chosen.set(one, await choose(github, one, named, [...aliased.flat(), ...last ? [last] : []], options));
  }

  const unseen = [...chosen.values()].filter((number) => number !== undefined).filter((number) =>
    !summaries.has(number)
  );
  for (const [number, summary] of await fetchSummaries(unseen)) {
    summaries.set(number, summary ?? new PartialResponseError([]));
  }
  for (const [one, number] of chosen) found.set(one, summaryOf(number));
  return found;
}

/** An open pull request comes first, and then the newest. `named` are those of the branch's own name. */
async function choose(
  github: GitHub,
  { known, isOurs }: Wanted,
  named: Identity[],
  others: Identity[],
  options: CallOptions,
): Promise<number | undefined> {
  const belongs = (candidate: Identity): boolean => {
    const { number, createdAt, headRefOid: head } = candidate;
    return number === known ||
      isOurs({ number, state: pullRequestState(candidate), createdAt: Date.parse(createdAt), head });
  };
  const isOpen = ({ state }: Identity): boolean => state === "OPEN";
  const ours = [...named, ...others].filter(belongs).sort((a, b) => b.number - a.number);
  for (const candidate of [...named.filter(isOpen), ...ours.filter(isOpen), ...ours]) {
    if (await isOwn(github, candidate, options)) return candidate.number;
  }
}

/** Whether its branch is in the repository, or in the fork of the token's owner. Anyone can name a branch in theirs. */
async function isOwn(github: GitHub, pr: Identity, options: CallOptions): Promise<boolean> {
  if (!pr.isCrossRepository) return true;
  const viewer = await viewerLogin(github, options);
  return viewer !== undefined && isSameLogin(viewer, pr.headRepositoryOwner?.login ?? "");
}
