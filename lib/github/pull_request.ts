/** Everything that the rules need to know of a pull request at one moment. Times are epoch milliseconds. */
export interface PullRequest {
  number: number;
  url: string;
  state: "draft" | "open" | "closed" | "merged";
  createdAt: number;
  /** The head commit. */
  head: string;
  /** When the head commit became the head, as near as GitHub tells and never earlier than its commit date. */
  pushedAt: number;
  baseBranch: string;
  mergeable: "mergeable" | "conflicting" | "unknown";
  /** The head commit's checks: the newest of each name, workflow and event. */
  checks: Check[];
  /** Submitted reviews, oldest first. */
  reviews: Review[];
  /** Comments on the conversation and on lines, oldest first. */
  comments: Comment[];
  /** Each `+1` on the pull request's own body. */
  thumbsUp: { author: Author; at: number }[];
}

export interface Author {
  /** As REST spells it: only a real bot's ends in `[bot]`. */
  login: string;
  /** An owner, member or collaborator of the repository. */
  isCollaborator: boolean;
}

export interface Check {
  /** Different for each attempt. */
  id: string;
  name: string;
  url?: string;
  /** GitHub's conclusion in lower case, or `pending` until there is one. */
  conclusion: string;
  /** The Actions run and job behind the check, if any. */
  runId?: string;
  jobId?: string;
}

export interface Review {
  id: string;
  author: Author;
  state: "approved" | "changes-requested" | "commented" | "dismissed";
  commit?: string;
  body: string;
  url: string;
  at: number;
}

export interface Comment {
  id: string;
  author: Author;
  body: string;
  url: string;
  /** When it was written or last edited. */
  at: number;
  path?: string;
  line?: number;
}
