// Tries the queries by which pull requests are followed.

import { requiredChecks } from "./base_branch.ts";
import { COMMIT, type CommitNode } from "./checks.ts";
import type { GitHub } from "./client.ts";
import { CONVERSATION, type ConversationNode } from "./conversation.ts";
import { askEach, type BatchQuery, PartialResponseError } from "./graphql.ts";
import { lostFields } from "./tolerant_query.ts";

/** What a token can see of a repository's pull requests. */
export interface Probe {
  /** What GitHub said, if it does not let the token read checks. */
  checksRefusal?: string;
  /** The optional fields that GitHub withheld, each with what it said. */
  withheld: [field: string, reason: string][];
  /** Those of the default branch. */
  requiredChecks: string[];
}

/** With no pull request, this still has the server check each field against its schema. */
const NEWEST: BatchQuery = {
  field: "pullRequests(last: $key)",
  keyType: "Int!",
  on: "PullRequestConnection",
  perRequest: 1,
  select: `nodes { ${CONVERSATION.select} }`,
};

const BRANCH: BatchQuery = {
  field: "ref(qualifiedName: $key)",
  keyType: "String!",
  on: "Ref",
  perRequest: 1,
  select: "target { oid }",
};

/** Reads the newest pull request, and the checks of its head and of the default branch. A query that fails throws. */
export async function probe(github: GitHub, defaultBranch: string): Promise<Probe> {
  const askOne = async <Answer>(query: BatchQuery, key: string | number): Promise<Answer | undefined> => {
    const answer = (await askEach<typeof key, Answer>(github, query, [key], {})).get(key);
    if (answer instanceof PartialResponseError) throw answer;
    return answer;
  };
  const newest = await askOne<{ nodes: ConversationNode[] }>(NEWEST, 1);
  const branch = await askOne<{ target: { oid: string } }>(BRANCH, `refs/heads/${defaultBranch}`);
  const heads = [newest?.nodes[0]?.headRefOid, branch?.target.oid].filter((oid) => oid !== undefined);
  const failure = (await askEach<string, CommitNode>(github, COMMIT, heads, {})).values()
    .find((answer) => answer instanceof PartialResponseError);
  if (failure && !failure.refusal) throw failure;
  return {
    checksRefusal: failure?.refusal,
    withheld: lostFields(github),
    requiredChecks: await requiredChecks(github, defaultBranch, {}),
  };
}
