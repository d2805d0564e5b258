// A pull request, as the rules see it.

import type { Settings } from "../config/settings.ts";

/** Everything that the rules need to know of a pull request at one moment. Times are epoch milliseconds. */
export interface PullRequest {
  number: number;
  url: string;
  /** The login that opened it, which is also the one that its worker comments with. */
  author: string;
  state: "draft" | "open" | "closed" | "merged";
  createdAt: number;
  /** The head commit. */
  head: string;
  /** When the head commit became the head, as near as GitHub tells and never earlier than its commit date. */
  pushedAt: number;
  /** The branch that it was opened from, and whether that is in the user's fork. Unset in what the first release stored. */
  headBranch?: string;
  isFromFork?: boolean;
  baseBranch: string;
  /** The checks that the base branch's protection and rulesets require. */
  requiredChecks?: string[];
  mergeable: "mergeable" | "conflicting" | "unknown";
  /** The head commit's checks: the newest of each name, workflow and event. */
  checks: Check[];
  /** What GitHub said, if it does not let the token read them. There are then no `checks`. */
  checksRefusal?: string;
  /** Submitted reviews, oldest first. */
  reviews: Review[];
  /** Comments on the conversation and on lines, oldest first. */
  comments: Comment[];
  /** Each `+1` on the pull request's own body. */
  thumbsUp: { author: Author; at: number }[];
  /** The fingerprints of its outline and its summary, which show that it has not changed. Unset if it did in mid-read. */
  outline?: string;
  fingerprint?: string;
}

/** Whether a pull request can still change. A draft can. */
export function isOpen({ state }: Pick<PullRequest, "state">): boolean {
  return state === "open" || state === "draft";
}

export interface Author {
  /** As REST spells it: only a real bot's ends in `[bot]`. */
  login: string;
  /** An owner, member or collaborator of the repository, or any other person who can push to it. */
  isCollaborator: boolean;
}

export interface Check {
  /** Different for each attempt. */
  id: string;
  name: string;
  url?: string;
  /** GitHub's conclusion in lower case, or `pending` until there is one. */
  conclusion: string;
  endedAt?: number;
  /** It failed before any step of its own, as when no runner came. */
  neverBegan?: boolean;
  /** A review or a comment set off its workflow, so it says nothing of the commit. */
  followsReview?: boolean;
  /** For one that failed: how the check of the same name stands on the base branch, if that is known. */
  onBase?: "failing" | "passing";
  /** The Actions run and job behind the check, if any. */
  runId?: string;
  jobId?: string;
}

export interface Review extends Comment {
  state: "approved" | "changes-requested" | "commented" | "dismissed";
}

export interface Comment {
  id: string;
  /** Changes when the text does. */
  revision: string;
  author: Author;
  /** A very long text has lost its middle. */
  body: string;
  url: string;
  /** When it was posted; for a review, submitted. */
  createdAt: number;
  /** When it was posted or last edited. */
  at: number;
  /** The commit that a review, or a comment on a line, was made on. */
  commit?: string;
  path?: string;
  line?: number;
  /** Its thread was resolved, or it was hidden. */
  isResolved?: boolean;
}

/** The settings that say who reviews, and what must pass. */
export type ReviewPolicy = Pick<
  Settings,
  | "reviewers"
  | "review_check"
  | "required_checks"
  | "approval_pattern"
  | "placeholder_pattern"
  | "review_request"
  | "drafts"
>;
