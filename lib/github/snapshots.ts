// Fetches many pull requests, and of each only what has changed.

import { BaseBranch } from "./base_branch.ts";
import { findSummaries, type Wanted } from "./branches.ts";
import { COMMIT, type CommitChecks, type CommitNode, readChecks } from "./checks.ts";
import type { CallOptions, GitHub } from "./client.ts";
import { CONVERSATION, type ConversationNode, readConversation } from "./conversation.ts";
import { GitHubError, isUnavailable } from "./errors.ts";
import { askEach, PartialResponseError } from "./graphql.ts";
import { isOpen, type PullRequest } from "./pull_request.ts";
import {
  fingerprint,
  mergeabilityOf,
  OUTLINE,
  outlineFingerprint,
  type PullRequestOutline,
  pullRequestState,
  type PullRequestSummary,
} from "./summary.ts";

export type { Wanted };

const FORGET_AFTER_MS = 10 * 60_000;

export interface FetchOptions extends CallOptions {
  /** Hears why a key is left out of the result. */
  onError?(key: string, error: GitHubError): void;
}

interface Snapshot {
  pr: PullRequest;
  wantedAt: number;
}

/** What each client last read: pull requests by number, and base branches by name. */
const memories = new WeakMap<GitHub, { snapshots: Map<number, Snapshot>; bases: Map<string, BaseBranch> }>();

/**
 * The pull request of each branch, by its key, or `undefined` for one that has none. A key is left out if its part of
 * GitHub's answer was in error; if a whole request fails, this throws.
 *
 * It takes every pull request's summary, and reads in full only those that changed since this client last did.
 */
export async function fetchPullRequests(
  github: GitHub,
  wanted: Wanted[],
  { signal, onError }: FetchOptions = {},
): Promise<Map<string, PullRequest | undefined>> {
  const { snapshots, bases } = memories.getOrInsertComputed(github, () => ({ snapshots: new Map(), bases: new Map() }));
  const baseOf = (name: string) => bases.getOrInsertComputed(name, () => new BaseBranch(github, name));
  const summaries = await findSummaries(github, wanted, { signal });
  for (const { last } of wanted) if (last) snapshots.getOrInsert(last.number, { pr: last, wantedAt: Date.now() });

  const results = new Map<number, PullRequest | GitHubError>();
  const changed: PullRequestSummary[] = [];
  for (const summary of summaries.values()) {
    if (!summary || summary instanceof PartialResponseError) continue;
    const last = snapshots.get(summary.number);
    if (last) last.wantedAt = Date.now();
    if (!last?.pr.fingerprint || last.pr.fingerprint !== fingerprint(summary)) changed.push(summary);
    else results.set(summary.number, { ...last.pr, mergeable: mergeabilityOf(summary) });
  }
  for (const { baseRefName } of changed) baseOf(baseRefName).expire();
  // A batch at a time, so that what was read before a failure need not be read again.
  while (changed.length > 0) {
    const batch = changed.splice(0, CONVERSATION.perRequest);
    for await (const [number, result] of readInFull(github, batch, snapshots, { signal })) results.set(number, result);
  }
  for (const [number, { pr, wantedAt }] of snapshots) {
    if (pr.state === "merged" || Date.now() - wantedAt > FORGET_AFTER_MS) snapshots.delete(number);
  }

  const found = new Map<string, PullRequest | undefined>();
  for (const [{ branch, key = branch }, summary] of summaries) {
    try {
      const pr = summary && whole(results.get(whole(summary).number));
      found.set(key, pr && isOpen(pr) ? await baseOf(pr.baseBranch).annotate(pr, whole(summary), { signal }) : pr);
    } catch (error) {
      const confined = confine(error);
      onError?.(key, confined);
    }
  }
  return found;
}

/**
 * Those of some pull requests whose outline has not changed, by number, each with whether it merges now. It costs a
 * fifth of what their summaries would, and misses only edits, reactions and resolved threads.
 */
export async function findUnchanged(
  github: GitHub,
  prs: Pick<PullRequest, "number" | "outline">[],
  options: CallOptions = {},
): Promise<Map<number, PullRequest["mergeable"]>> {
  const outlines = await askEach<number, PullRequestOutline>(github, OUTLINE, prs.map(({ number }) => number), options);
  return new Map(prs.flatMap(({ number, outline }) => {
    const now = outlines.get(number);
    const isSame = outline && now && !(now instanceof PartialResponseError) && outlineFingerprint(now) === outline;
    return isSame ? [[number, mergeabilityOf(now)] as const] : [];
  }));
}

/**
 * The checks are read before the conversation. A review job posts and then ends, so in the other order it could be
 * seen to have ended with nothing to say.
 */
async function* readInFull(
  github: GitHub,
  summaries: PullRequestSummary[],
  snapshots: Map<number, Snapshot>,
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
      const pr = await assemble(github, node, checksByHead.get(node.headRefOid), options);
      pr.pushedAt = Math.max(pr.pushedAt, earliestPush(pr, snapshots.get(pr.number)?.pr));
      if (fingerprint(node) === fingerprint(summary) && !pr.checksRefusal) pr.fingerprint = fingerprint(summary);
      if (outlineFingerprint(node) === outlineFingerprint(summary)) pr.outline = outlineFingerprint(summary);
      snapshots.set(pr.number, { pr, wantedAt: Date.now() });
      yield [summary.number, pr];
    } catch (error) {
      yield [summary.number, confine(error)];
    }
  }
  if (pushedMeanwhile.length > 0) yield* readInFull(github, pushedMeanwhile, snapshots, options);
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
  commit: CommitChecks | GitHubError | undefined,
  options: CallOptions,
): Promise<PullRequest> {
  const checksRefusal = commit instanceof PartialResponseError ? commit.refusal : undefined;
  const { checks, arrivedAt } = checksRefusal ? { checks: [], arrivedAt: Date.parse(node.createdAt) } : whole(commit);
  const forcePushes = node.forcePushes?.nodes ?? [];
  return {
    number: node.number,
    url: node.url,
    state: pullRequestState(node),
    createdAt: Date.parse(node.createdAt),
    head: node.headRefOid,
    // A forced push can bring back a commit that arrived long ago.
    pushedAt: Math.max(arrivedAt, ...forcePushes.map(({ createdAt }) => Date.parse(createdAt))),
    headBranch: node.headRefName,
    isFromFork: node.isCrossRepository,
    baseBranch: node.baseRefName,
    mergeable: mergeabilityOf(node),
    checks,
    checksRefusal,
    ...await readConversation(github, node, options),
  };
}

/** Whatever the commit's dates say, a `+1` that was seen beside the head before came before the push. */
function earliestPush({ head }: PullRequest, before: PullRequest | undefined): number {
  if (!before) return 0;
  return before.head === head ? before.pushedAt : Math.max(0, ...before.thumbsUp.map(({ at }) => at));
}

function whole<T>(answer: T | GitHubError | undefined): Exclude<T, GitHubError> {
  if (answer === undefined || answer instanceof GitHubError) throw answer ?? new PartialResponseError([]);
  return answer as Exclude<T, GitHubError>;
}

/** Returns an error that concerns one pull request alone, and throws any other. */
function confine(error: unknown): GitHubError {
  if (error instanceof PartialResponseError || isUnavailable(error)) return error;
  throw error;
}
