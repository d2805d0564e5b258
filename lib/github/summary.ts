// The few facts of a pull request that show whether it has changed.

import { digest } from "../base/text.ts";
import type { BatchQuery } from "./graphql.ts";
import type { PullRequest } from "./pull_request.ts";

/** What tells one of a branch's pull requests from another. */
export interface Identity {
  number: number;
  state: "OPEN" | "CLOSED" | "MERGED";
  isDraft: boolean;
  isCrossRepository: boolean;
  createdAt: string;
  headRefOid: string;
}

/** A few facts about a pull request, which change whenever anything that matters does. */
export interface PullRequestSummary extends Identity {
  mergeable: "MERGEABLE" | "CONFLICTING" | "UNKNOWN";
  updatedAt: string;
  baseRefName: string;
  lastComment: unknown;
  reviewStates: unknown;
  threadStates: unknown;
  thumbsUp: { totalCount: number };
  headRef: unknown;
}

export const IDENTITY = "number state isDraft isCrossRepository createdAt headRefOid";

/**
 * `updatedAt` alone would miss checks, edits, reactions and resolved threads. It also counts whole seconds, hence the
 * comment's body. Each list that is paged here costs a point for every hundred pull requests.
 */
export const SUMMARY: BatchQuery = {
  field: "pullRequest(number: $key)",
  keyType: "Int!",
  on: "PullRequest",
  perRequest: 40,
  select: `${IDENTITY} mergeable updatedAt baseRefName
    lastComment: comments(last: 1, orderBy: { field: UPDATED_AT, direction: ASC }) {
      totalCount nodes { id updatedAt body }
    }
    reviewStates: reviews(last: 100) { totalCount nodes { state lastEditedAt } }
    threadStates: reviewThreads(last: 100) { totalCount nodes { isResolved } }
    thumbsUp: reactions(last: 10, content: THUMBS_UP) { totalCount nodes { id } }
    headRef { target { ... on Commit {
      checkSuites(last: 100) { totalCount nodes { status conclusion updatedAt } }
      statusCheckRollup {
        contexts { checkRunCountsByState { state count } statusContextCountsByState { state count } }
      }
    } } }`,
};

/** Leaves out `mergeable`, which every merge into the base branch unsettles on every open pull request. */
export function fingerprint(summary: PullRequestSummary): string {
  const { headRefOid, updatedAt, baseRefName, lastComment, reviewStates, threadStates, thumbsUp, headRef } = summary;
  const facts = [headRefOid, updatedAt, baseRefName, lastComment, reviewStates, threadStates, thumbsUp, headRef];
  return digest(JSON.stringify([pullRequestState(summary), ...facts]));
}

export function pullRequestState({ state, isDraft }: Identity): PullRequest["state"] {
  if (state === "OPEN") return isDraft ? "draft" : "open";
  return state === "MERGED" ? "merged" : "closed";
}

export function mergeabilityOf({ mergeable }: PullRequestSummary): PullRequest["mergeable"] {
  if (mergeable === "MERGEABLE") return "mergeable";
  return mergeable === "CONFLICTING" ? "conflicting" : "unknown";
}
