// The table of what GitHub last said of each worker's pull request.

import type { Author, Check, Comment, PullRequest, Review } from "../github/pull_request.ts";
import { boolean, type Fields, json, list, number, object, oneOf, optional, text } from "./codec.ts";
import type { Database } from "./database.ts";
import { Table } from "./table.ts";

/** What GitHub last said about a worker's branch. */
export interface PullRequestCache {
  /** The worker's id. */
  id: number;
  /** When the last poll that got an answer began; 0 if none has. */
  at: number;
  /** Why the latest poll got none, which makes the rest stale. */
  error?: string;
  pr?: PullRequest;
}

const AUTHOR = object<Author>({ login: text, isCollaborator: boolean });

const CHECK = object<Check>({
  id: text,
  name: text,
  url: optional(text),
  conclusion: text,
  endedAt: optional(number),
  neverBegan: optional(boolean),
  followsReview: optional(boolean),
  onBase: optional(oneOf("failing", "passing")),
  runId: optional(text),
  jobId: optional(text),
});

const COMMENT_FIELDS: Fields<Comment> = {
  id: text,
  revision: text,
  author: AUTHOR,
  body: text,
  url: text,
  createdAt: number,
  at: number,
  commit: optional(text),
  path: optional(text),
  line: optional(number),
  isResolved: optional(boolean),
};

const REVIEW = object<Review>({
  ...COMMENT_FIELDS,
  state: oneOf("approved", "changes-requested", "commented", "dismissed"),
});

const PULL_REQUEST = object<PullRequest>({
  number,
  url: text,
  author: text,
  state: oneOf("draft", "open", "closed", "merged"),
  createdAt: number,
  head: text,
  pushedAt: number,
  headBranch: optional(text),
  isFromFork: optional(boolean),
  baseBranch: text,
  requiredChecks: optional(list(text)),
  mergeable: oneOf("mergeable", "conflicting", "unknown"),
  checks: list(CHECK),
  checksRefusal: optional(text),
  reviews: list(REVIEW),
  comments: list(object(COMMENT_FIELDS)),
  thumbsUp: list(object<PullRequest["thumbsUp"][number]>({ author: AUTHOR, at: number })),
  outline: optional(text),
  fingerprint: optional(text),
});

const FIELDS: Fields<PullRequestCache> = {
  id: number,
  at: number,
  error: optional(text),
  pr: optional(json(PULL_REQUEST)),
};

const AMONG = "id IN (SELECT value FROM json_each(?))";

export class PullRequestCaches extends Table<PullRequestCache> {
  constructor(database: Database) {
    super(database, "sightings", FIELDS);
  }

  /** The number of each worker's pull request, by the worker's id. */
  numbers(): Map<number, number> {
    const rows = this.database.lists("SELECT id, pr ->> 'number' FROM sightings WHERE pr IS NOT NULL");
    return new Map(rows as [number, number][]);
  }

  /** The number and the outline of each of some workers' pull requests, by the worker's id. */
  outlines(ids: number[]): Map<number, Pick<PullRequest, "number" | "outline">> {
    const sql = `SELECT id, pr ->> 'number', pr ->> 'outline' FROM sightings WHERE pr IS NOT NULL AND ${AMONG}`;
    const rows = this.database.lists(sql, JSON.stringify(ids)) as [number, number, string | null][];
    return new Map(rows.map(([id, number, outline]) => [id, { number, outline: outline ?? undefined }]));
  }

  /** Records that a poll which began at a time found some workers' pull requests as they were. */
  confirm(ids: number[], at: number): void {
    this.database.lists(
      `UPDATE sightings SET at = ?, error = NULL WHERE at < ?1 AND ${AMONG}`,
      at,
      JSON.stringify(ids),
    );
  }

  markStale(ids: number[], error: string): void {
    this.database.lists(
      `UPDATE sightings SET error = ? WHERE error IS NOT ?1 AND ${AMONG}`,
      error,
      JSON.stringify(ids),
    );
  }

  /** Deletes those of cleaned workers that were last polled before a time. */
  prune(before: number): void {
    this.deleteWhere(
      "at < ? AND id IN (SELECT id FROM workers WHERE stage = 'cleaned' AND followed_since IS NULL)",
      before,
    );
  }
}
