// A worker's metadata, as tp users know it.

import type { Worker } from "../store/worker.ts";

/** What {@link metadataOf} reads. */
export const METADATA_FIELDS = ["metadata", "status", "description", "repo", "branch", "issue"] as const;

/** A worker's metadata under tmux-pilot's keys. A key with no value is empty. */
export function metadataOf(
  worker: Pick<Worker, typeof METADATA_FIELDS[number]>,
  pullRequest: number | undefined,
): Record<string, string> {
  return {
    ...worker.metadata,
    status: worker.status,
    desc: worker.description,
    repo: worker.repo,
    branch: worker.branch,
    issue: String(worker.issue ?? ""),
    pr: String(pullRequest ?? worker.metadata.pr ?? ""),
  };
}
