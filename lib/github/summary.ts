// The few facts of a pull request that show whether it has changed.

import { digest } from "../base/text.ts";
import type { BatchQuery } from "./graphql.ts";
import type { PullRequest } from "./pull_request.ts";
import { optional } from "./tolerant_query.ts";

/** What tells one of a branch's pull requests from another. */
export interface Identity {
  number: number;
  state: "OPEN" | "CLOSED" | "MERGED";
  isDraft: boolean;
  isCrossRepository: boolean;
  headRepositoryOwner?: { login: string } | null;
  createdAt: string;
  headRefOid: string;
}

/** As little as shows a push, a new comment or review, a dismissal, or a check that has changed. */
export interface PullRequestOutline extends Pick<Identity, "number" | "state" | "isDraft" | "headRefOid"> {
  mergeable: "MERGEABLE" | "CONFLICTING" | "UNKNOWN";
  updatedAt: string;
  baseRefName: string;
  commentCount: unknown;
  threadCount: unknown;
  reviewStates: unknown;
  checkCounts?: unknown;
}

/** A few facts about a pull request, which change whenever anything that matters does. */
export interface PullRequestSummary extends Identity, PullRequestOutline {
  lastComment?: unknown;
  threadStates?: unknown;
  thumbsUp?: { totalCount: number };
  suiteStates?: unknown;
  base?: { target: { oid: string } | null } | null;
}

export const IDENTITY = `number state isDraft isCrossRepository createdAt headRefOid
  ${optional("headRepositoryOwner { login }")}`;

const CHECK_COUNTS = `... on Commit { statusCheckRollup {
  contexts { checkRunCountsByState { state count } statusContextCountsByState { state count } }
} }`;

/** Each list that is paged costs a point for every hundred pull requests, and this has one. */
export const OUTLINE: BatchQuery = {
  field: "pullRequest(number: $key)",
  keyType: "Int!",
  on: "PullRequest",
  perRequest: 100,
  select: `number state isDraft headRefOid mergeable updatedAt baseRefName
    commentCount: comments { totalCount }
    threadCount: reviewThreads { totalCount }
    reviewStates: reviews(last: 100) { totalCount nodes { state ${optional("lastEditedAt")} } }
    ${optional(`checkCounts: headRef { target { ${CHECK_COUNTS} } }`)}`,
};

/** `updatedAt` would miss checks, edits, reactions and resolved threads. It counts whole seconds, hence the body. */
export const SUMMARY: BatchQuery = {
  ...OUTLINE,
  perRequest: 40,
  select: [
    IDENTITY,
    OUTLINE.select,
    ...[
      "lastComment: comments(last: 1, orderBy: { field: UPDATED_AT, direction: ASC }) { nodes { id updatedAt body } }",
      "threadStates: reviewThreads(last: 100) { nodes { isResolved } }",
      "thumbsUp: reactions(last: 10, content: THUMBS_UP) { totalCount nodes { id } }",
      "suiteStates: headRef { target { ... on Commit { checkSuites(last: 100) { totalCount nodes { status conclusion updatedAt } } } } }",
      `base: baseRef { target { oid ${CHECK_COUNTS} } }`,
    ].map(optional),
  ].join("\n"),
};

/** Leaves out `mergeable`, which every merge into the base branch unsettles on every open pull request. */
export function outlineFingerprint(outline: PullRequestOutline): string | undefined {
  const { headRefOid, updatedAt, baseRefName, commentCount, threadCount, reviewStates, checkCounts } = outline;
  const counts = [commentCount, threadCount, reviewStates, checkCounts];
  return digestOf([pullRequestState(outline), headRefOid, updatedAt, baseRefName, ...counts]);
}

/** Unset if GitHub withheld any of the facts, since a change could then go unseen. */
export function fingerprint(summary: PullRequestSummary): string | undefined {
  const { lastComment, threadStates, thumbsUp, suiteStates } = summary;
  return digestOf([outlineFingerprint(summary), lastComment, threadStates, thumbsUp, suiteStates]);
}

function digestOf(facts: unknown[]): string | undefined {
  return facts.includes(undefined) ? undefined : digest(JSON.stringify(facts));
}

export function pullRequestState({ state, isDraft }: Pick<Identity, "state" | "isDraft">): PullRequest["state"] {
  if (state === "OPEN") return isDraft ? "draft" : "open";
  return state === "MERGED" ? "merged" : "closed";
}

export function mergeabilityOf({ mergeable }: PullRequestOutline): PullRequest["mergeable"] {
  if (mergeable === "MERGEABLE") return "mergeable";
  return mergeable === "CONFLICTING" ? "conflicting" : "unknown";
}
