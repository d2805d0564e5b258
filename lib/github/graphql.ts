// Asks GraphQL about many things in one query, and pages through its lists.

import { squash } from "../base/text.ts";
import type { CallOptions, GitHub, GraphqlResult } from "./client.ts";
import { GitHubError } from "./errors.ts";
import { repoSlug } from "./repository.ts";
import { queryTolerantly } from "./tolerant_query.ts";

/** A question about one thing in a repository, which can be asked of many things in one request. */
export interface BatchQuery {
  /** The field of `Repository` that finds the thing, with `$key` for what tells it from the others. */
  field: string;
  keyType: string;
  /** The type of that field, and what to select from it. */
  on: string;
  select: string;
  /** Where GitHub cuts a query of this size short, the batches are halved. */
  perRequest: number;
}

/** A list that GitHub gives a page at a time. */
export interface List {
  /** The type that has it. */
  on: string;
  field: string;
  pageSize: number;
  select: string;
}

export interface Page<T> {
  nodes: T[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

type Errors = GraphqlResult<unknown>["errors"];

/** A part of an answer was in error. The other parts are sound. */
export class PartialResponseError extends GitHubError {
  /** What GitHub said, if the token may not read that part. */
  readonly refusal: string | undefined;

  constructor(errors: Errors) {
    const reason = squash(errors[0]?.message ?? "no reason given", 300);
    super(`GitHub left out part of its answer: ${reason}`, { isTemporary: true });
    const isRefused = errors.length > 0 && errors.every(({ type }) => REFUSALS.includes(type ?? ""));
    this.refusal = isRefused ? reason : undefined;
  }
}

const REFUSALS = ["FORBIDDEN", "INSUFFICIENT_SCOPES"];
const OVERLOADS = ["RESOURCE_LIMITS_EXCEEDED", "MAX_NODE_LIMIT_EXCEEDED"];
/** A failure that took this long is GitHub giving up on the query, and not an outage. */
const GIVEN_UP_MS = 9000;
const TRY_LARGER_AFTER_MS = 3_600_000;
/** The size of each page that {@link pageOf} asks for. */
const PAGE_SIZE = /(?<=\(first: )\d+(?=, after: )/g;
const MIN_PAGE_SIZE = 10;

/** For each client, the questions that proved too heavy to ask in batches of the usual size. */
const lightened = new WeakMap<GitHub, Map<BatchQuery, { size: number; at: number }>>();

/** Asks a question for each key, in as few requests as it allows. `undefined` answers for what does not exist. */
export async function askEach<Key, Answer>(
  github: GitHub,
  batchQuery: BatchQuery,
  keys: Key[],
  options: CallOptions,
): Promise<Map<Key, Answer | PartialResponseError | undefined>> {
  const answers = new Map<Key, Answer | PartialResponseError | undefined>();
  const limits = lightened.getOrInsertComputed(github, () => new Map());
  const waiting = [...new Set(keys)];
  while (waiting.length > 0) {
    const limit = limits.get(batchQuery);
    const batch = waiting.slice(
      0,
      limit && Date.now() - limit.at < TRY_LARGER_AFTER_MS ? limit.size : batchQuery.perRequest,
    );
    const result = await askAtOnce<Key, Answer>(github, batchQuery, batch, options);
    if (!result) {
      limits.set(batchQuery, { size: Math.ceil(batch.length / 2), at: Date.now() });
      continue;
    }
    for (const [key, answer] of result) answers.set(key, answer);
    waiting.splice(0, batch.length);
  }
  return answers;
}

/** Returns nothing if GitHub cut the query short, and there are several keys to halve. */
async function askAtOnce<Key, Answer>(
  github: GitHub,
  batchQuery: BatchQuery,
  batch: Key[],
  options: CallOptions,
): Promise<[Key, Answer | PartialResponseError | undefined][] | undefined> {
  const { owner, name } = github.repo;
  const variables = { owner, name, ...Object.fromEntries(batch.map((key, index) => [`k${index}`, key])) };
  const ask = batch.length > 1 ? queryTolerantly : queryInSmallerPages;
  const began = performance.now();
  let result: GraphqlResult<{ repository: Record<string, Answer> | null }>;
  try {
    result = await ask(github, queryText(batchQuery, batch.length), variables, options);
  } catch (error) {
    // Without a status GitHub never answered, and a smaller query would only hang as long.
    const isGivenUp = error instanceof GitHubError && error.isTemporary && error.status !== undefined &&
      performance.now() - began >= GIVEN_UP_MS;
    if (isGivenUp && batch.length > 1) return undefined;
    throw error;
  }
  const { data, errors } = result;
  if (isOverloaded(errors) && batch.length > 1) return undefined;
  const repository = data?.repository;
  if (!repository) throw unreadable(github, errors);
  return batch.map((key, index) => {
    // A field that failed is null, just as an empty one is: checks that cannot be read would pass for none.
    const own = errors.filter(({ path }) => (path?.[1] ?? `k${index}`) === `k${index}`);
    const isSound = own.every(({ type, path }) => type === "NOT_FOUND" && path?.length === 2);
    return [key, isSound ? repository[`k${index}`] ?? undefined : new PartialResponseError(own)];
  });
}

/** For a query about one thing: if GitHub cuts that short, all that is left to halve is its pages. */
async function queryInSmallerPages<T>(
  github: GitHub,
  query: string,
  variables: object,
  options: CallOptions,
): Promise<GraphqlResult<T>> {
  const result = await queryTolerantly<T>(github, query, variables, options);
  if (!isOverloaded(result.errors)) return result;
  const smaller = query.replace(PAGE_SIZE, (size) => `${Number(size) > MIN_PAGE_SIZE ? Number(size) >> 1 : size}`);
  return smaller === query ? result : queryInSmallerPages(github, smaller, variables, options);
}

function isOverloaded(errors: Errors): boolean {
  return errors.some(({ type }) => OVERLOADS.includes(type ?? ""));
}

/** The selection of a list's first page, or of the one that `after` names. */
export function pageOf({ field, pageSize, select }: List, after = "null"): string {
  return `${field}(first: ${pageSize}, after: ${after}) { pageInfo { hasNextPage endCursor } nodes { ${select} } }`;
}

/** The whole of a list, given its first page and the id of the node that has it. Throws a {@link PartialResponseError}. */
export async function readOn<T>(
  github: GitHub,
  list: List,
  id: string,
  first: Page<T>,
  options: CallOptions,
): Promise<T[]> {
  const query = `query($id: ID!, $after: String) {
    node(id: $id) { ... on ${list.on} { page: ${pageOf(list, "$after")} } }
  }`;
  const nodes: T[] = [...first.nodes];
  for (let { pageInfo } = first; pageInfo.hasNextPage;) {
    const variables = { id, after: pageInfo.endCursor };
    const { data, errors } = await queryInSmallerPages<{ node: { page: Page<T> } | null }>(
      github,
      query,
      variables,
      options,
    );
    if (!data?.node || errors.length > 0) throw new PartialResponseError(errors);
    nodes.push(...data.node.page.nodes);
    pageInfo = data.node.page.pageInfo;
  }
  return nodes;
}

/** The keys travel as variables, so the text depends only on how many there are. */
function queryText({ field, keyType, on, select }: BatchQuery, count: number): string {
  const aliases = Array.from({ length: count }, (_, index) => `k${index}`);
  return `query($owner: String!, $name: String!, ${aliases.map((alias) => `$${alias}: ${keyType}`).join(", ")}) {
    repository(owner: $owner, name: $name) {
      ${aliases.map((alias) => `${alias}: ${field.replace("$key", () => `$${alias}`)} { ...Answer }`).join("\n")}
    }
  }
  fragment Answer on ${on} { ${select} }`;
}

function unreadable(github: GitHub, errors: Errors): GitHubError {
  if (!errors.some(({ type }) => type === "NOT_FOUND")) return new PartialResponseError(errors);
  return new GitHubError(`GitHub knows no repository ${repoSlug(github.repo)}`, {
    status: 404,
    hint: "Check that it exists, and that the token has access to it",
  });
}
