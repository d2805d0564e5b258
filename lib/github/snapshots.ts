// Fetches many pull requests, and of each only what has changed.

import { summariesByBranch, type Wanted } from "./branches.ts";
import { COMMIT, type CommitChecks, type CommitNode, readChecks } from "./checks.ts";
import type { CallOptions, GitHub } from "./client.ts";
import { CONVERSATION, type ConversationNode, readConversation } from "./conversation.ts";
import { GitHubError, isUnavailable } from "./errors.ts";
import { askEach, PartialResponseError } from "./graphql.ts";
import type { PullRequest } from "./pull_request.ts";
import { fingerprint, mergeabilityOf, pullRequestState, type PullRequestSummary } from "./summary.ts";

export type { Wanted };

const FORGET_AFTER_MS = 10 * 60_000;

export interface FetchOptions extends CallOptions {
  /** Hears why a branch is left out of the result. */
  onError?(branch: string, error: GitHubError): void;
}

interface Snapshot {
  pr: PullRequest;
  /** Unset if the pull request changed while it was being read. */
  fingerprint?: string;
  wantedAt: number;
}

/** What each client last read, by number. */
const memories = new WeakMap<GitHub, Map<number, Snapshot>>();

/**
 * The pull request of each branch, or `undefined` for one that has none. A branch is left out if its part of GitHub's
 * answer was in error; if a whole request fails, this throws.
 *
 * It takes every pull request's summary, and reads in full only those that changed since this client last did.
 */
export async function fetchPullRequests(
  github: GitHub,
  wanted: Wanted[],
  { signal, onError }: FetchOptions = {},
): Promise<Map<string, PullRequest | undefined>> {
  const ruleState = memories.get(github) ?? new Map<number, Snapshot>();
  memories.set(github, ruleState);
  const summaries = await summariesByBranch(github, wanted, { signal });

  const results = new Map<number, PullRequest | GitHubError>();
  const changed: PullRequestSummary[] = [];
  for (const summary of summaries.values()) {
    if (!summary || summary instanceof PartialResponseError) continue;
    const last = ruleState.get(summary.number);
    if (last) last.wantedAt = Date.now();
    if (last?.fingerprint !== fingerprint(summary)) changed.push(summary);
    else results.set(summary.number, { ...last.pr, mergeable: mergeabilityOf(summary) });
  }
  // A batch at a time, so that what was read before a failure need not be read again.
  while (changed.length > 0) {
    const batch = changed.splice(0, CONVERSATION.perRequest);
    for await (const [number, result] of readInFull(github, batch, ruleState, { signal })) results.set(number, result);
  }
  for (const [number, { wantedAt }] of ruleState) if (Date.now() - wantedAt > FORGET_AFTER_MS) ruleState.delete(number);

  const found = new Map<string, PullRequest | undefined>();
  for (const [branch, summary] of summaries) {
    const result = !summary || summary instanceof PartialResponseError ? summary : results.get(summary.number);
    if (result instanceof Error) onError?.(branch, result);
    else found.set(branch, result);
  }
  return found;
}

/**
 * The checks are read before the conversation. A review job posts and then ends, so in the other order it could be
 * seen to have ended with nothing to say.
 */
async function* readInFull(
  github: GitHub,
  summaries: PullRequestSummary[],
  ruleState: Map<number, Snapshot>,
  options: CallOptions,
): AsyncGenerator<[number, PullRequest | GitHubError]> {
  const checksByHead = await readHeads(github, summaries.map(({ headRefOid }) => headRefOid), options);
  const numbers = summaries.map(({ number }) => number);
  const nodes = await askEach<number, ConversationNode>(github, CONVERSATION, numbers, options);
  const pushedMeanwhile: PullRequestSummary[] = [];
  for (const summary of summaries) {
    try {
      const node = whole(nodes.get(summary.number));
      if (node.headRefOid !== summary.headRefOid) {
        pushedMeanwhile.push(node);
        continue;
      }
      const pr = await assemble(github, node, whole(checksByHead.get(node.headRefOid)), options);
      pr.pushedAt = Math.max(pr.pushedAt, earliestPush(pr, ruleState.get(pr.number)?.pr));
      const isSteady = fingerprint(node) === fingerprint(summary);
      ruleState.set(pr.number, { pr, fingerprint: isSteady ? fingerprint(summary) : undefined, wantedAt: Date.now() });
      yield [summary.number, pr];
    } catch (error) {
      yield [summary.number, confine(error)];
    }
  }
  if (pushedMeanwhile.length > 0) yield* readInFull(github, pushedMeanwhile, ruleState, options);
}

async function readHeads(
  github: GitHub,
  heads: string[],
  options: CallOptions,
): Promise<Map<string, CommitChecks | GitHubError>> {
  const results = new Map<string, CommitChecks | GitHubError>();
  for (const [head, commit] of await askEach<string, CommitNode>(github, COMMIT, heads, options)) {
    try {
      results.set(head, await readChecks(github, whole(commit), options));
    } catch (error) {
      results.set(head, confine(error));
    }
  }
  return results;
}

async function assemble(
  github: GitHub,
  node: ConversationNode,
  { checks, arrivedAt }: CommitChecks,
  options: CallOptions,
): Promise<PullRequest> {
  return {
    number: node.number,
    url: node.url,
    state: pullRequestState(node),
    createdAt: Date.parse(node.createdAt),
    head: node.headRefOid,
    // A forced push can bring back a commit that arrived long ago.
    pushedAt: Math.max(arrivedAt, ...node.forcePushes.nodes.map(({ createdAt }) => Date.parse(createdAt))),
    baseBranch: node.baseRefName,
    mergeable: mergeabilityOf(node),
    checks,
    ...await readConversation(github, node, options),
  };
}

/** Whatever the commit's dates say, a `+1` that was seen beside the head before came before the push. */
function earliestPush({ head }: PullRequest, before: PullRequest | undefined): number {
  if (!before) return 0;
  return before.head === head ? before.pushedAt : Math.max(0, ...before.thumbsUp.map(({ at }) => at));
}

function whole<T>(answer: T | GitHubError | undefined): T {
  if (answer === undefined || answer instanceof GitHubError) throw answer ?? new PartialResponseError([]);
  return answer;
}

/** Returns back an error that concerns one pull request alone, and throws any other. */
function confine(error: unknown): GitHubError {
  if (error instanceof PartialResponseError || isUnavailable(error)) return error;
  throw error;
}
