// Finds whether issues still want work: whether they are open, and whether a pull request is already on them.

import type { CallOptions, GitHub } from "./client.ts";
import { askEach, type BatchQuery, PartialResponseError } from "./graphql.ts";
import { parseUrl, repoSlug } from "./repository.ts";
import { trustChecker } from "./trust.ts";

export interface IssueStanding {
  isOpen: boolean;
  /** An open pull request that closes it, by the user or a trusted person. */
  claim?: { number: number; url: string };
}

interface Closer {
  number: number;
  url: string;
  state: string;
  authorAssociation: string;
  author: { login: string; __typename: string } | null;
}

const STANDING: BatchQuery = {
  field: "issue(number: $key)",
  keyType: "Int!",
  on: "Issue",
  perRequest: 50,
  select: `state closedByPullRequestsReferences(first: 50) {
    nodes { number url state authorAssociation author { __typename login } }
  }`,
};

/** How each issue stands, or why GitHub would not say. One that was deleted or moved counts as closed. */
export async function standingOfIssues(
  github: GitHub,
  numbers: number[],
  options: CallOptions = {},
): Promise<Map<number, IssueStanding | PartialResponseError>> {
  type Answer = { state: string; closedByPullRequestsReferences: { nodes: (Closer | null)[] } | null };
  const isTrusted = trustChecker(github, options);
  const standings = new Map<number, IssueStanding | PartialResponseError>();
  for (const [number, answer] of await askEach<number, Answer>(github, STANDING, numbers, options)) {
    if (answer instanceof PartialResponseError) {
      standings.set(number, answer);
      continue;
    }
    const standing: IssueStanding = { isOpen: answer?.state === "OPEN" };
    standings.set(number, standing);
    for (const pr of answer?.closedByPullRequestsReferences?.nodes ?? []) {
      // A person can own the name that a bot goes by here.
      const login = pr?.author?.__typename === "User" ? pr.author.login : undefined;
      if (pr?.state !== "OPEN" || !await isTrusted(login, associationHere(github, pr))) continue;
      standing.claim = { number: pr.number, url: pr.url };
      break;
    }
  }
  return standings;
}

/** A pull request in any repository can name the issue, and a stranger is the owner of theirs. */
function associationHere({ repo }: GitHub, { url, authorAssociation }: Closer): string | undefined {
  const its = parseUrl(url, {});
  return its && repoSlug(its).toLowerCase() === repoSlug(repo).toLowerCase() ? authorAssociation : undefined;
}
