import type { PullRequest } from "../github/pull_request.ts";
import type { Columns } from "./table.ts";

/** What GitHub last said about a worker's branch. */
export interface PullRequestCache {
  /** The worker's id. */
  id: number;
  /** When the last look that got an answer began; 0 if none has. */
  at: number;
  /** Why the latest look got none, which makes the rest stale. */
  error?: string;
  pr?: PullRequest;
}

export const SIGHTING_COLUMNS: Columns<PullRequestCache> = { id: "plain", at: "plain", error: "plain", pr: "json" };
