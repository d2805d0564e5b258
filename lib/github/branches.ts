import type { CallOptions, GitHub } from "./client.ts";
import { askEach, Gap, type Question } from "./graph.ts";
import type { PullRequest } from "./pull_request.ts";
import { IDENTITY, type Identity, PULSE, type Pulse, stateOf } from "./pulse.ts";

/** A branch whose pull request is wanted. */
export interface Wanted {
  branch: string;
  /** The number last seen for it. */
  known?: number;
  /** Whether a closed or merged pull request is this branch's, and not that of an earlier one with the same name. */
  isOurs(candidate: Pick<PullRequest, "number" | "state" | "createdAt" | "head">): boolean;
}

// One page is enough: a branch's own pull request is the newest when it opens, and is known by number from then on.
const SEARCH: Question = {
  field: "pullRequests(headRefName: $key, first: 100, orderBy: { field: CREATED_AT, direction: DESC })",
  keyType: "String!",
  on: "PullRequestConnection",
  perRequest: 50,
  select: `nodes { ${IDENTITY} }`,
};

/** Finds each branch's pull request, if it has one, and takes its pulse. */
export async function pulsesByBranch(
  github: GitHub,
  wanted: Wanted[],
  options: CallOptions,
): Promise<Map<string, Pulse | Gap | undefined>> {
  const takePulses = (numbers: number[]) => askEach<number, Pulse>(github, PULSE, numbers, options);
  const pulses = await takePulses(wanted.flatMap(({ known }) => known ?? []));
  const pulseOf = (number: number | undefined) => number === undefined ? undefined : pulses.get(number);
  const found = new Map(wanted.map(({ branch, known }) => [branch, pulseOf(known)]));

  // A pull request that was closed may have been followed by another.
  const unsure = wanted.filter(({ known }) => {
    const pulse = pulseOf(known);
    return !(pulse instanceof Gap) && (pulse?.state !== "OPEN" || pulse.isCrossRepository);
  });
  const branches = unsure.map(({ branch }) => branch);
  const searches = await askEach<string, { nodes: Identity[] }>(github, SEARCH, branches, options);
  const chosen = new Map<string, number | undefined>();
  for (const one of unsure) {
    const search = searches.get(one.branch);
    if (search instanceof Gap) found.set(one.branch, search);
    else chosen.set(one.branch, choose(one, search?.nodes ?? [], pulseOf(one.known)));
  }

  const unseen = [...chosen.values()].filter((number) => number !== undefined).filter((number) => !pulses.has(number));
  for (const [number, pulse] of await takePulses(unseen)) pulses.set(number, pulse ?? new Gap([]));
  for (const [branch, number] of chosen) found.set(branch, pulseOf(number));
  return found;
}

function choose({ known, isOurs }: Wanted, newestFirst: Identity[], last: Pulse | Gap | undefined): number | undefined {
  const candidates = [...newestFirst, ...last && !(last instanceof Gap) ? [last] : []]
    .filter(({ isCrossRepository }) => !isCrossRepository);
  const belongs = (candidate: Identity): boolean => {
    const { number, createdAt, headRefOid: head } = candidate;
    return number === known || isOurs({ number, state: stateOf(candidate), createdAt: Date.parse(createdAt), head });
  };
  return (candidates.find(({ state }) => state === "OPEN") ?? candidates.find(belongs))?.number;
}
