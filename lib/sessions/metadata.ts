// A worker's metadata, and its copy in tmux.

import { digest, squash } from "../base/text.ts";
import type { PaneState } from "../hosts/host.ts";
import type { Worker } from "../store/worker.ts";
import type { WorkerContext } from "./context.ts";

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

/** Copies the metadata into the session's user options, where `tp ls` and status bars read it. */
export async function mirrorMetadata(
  { store, worker: { id }, host, hosted }: WorkerContext,
  { removedKeys = [], pane }: { removedKeys?: string[]; pane?: PaneState } = {},
): Promise<void> {
  const worker = store.workers.get(id);
  if (worker?.stage !== "live") return;
  const metadata = Object.entries(metadataOf(worker, store.prCaches.get(id)?.pr?.number));
  // A status bar obeys `#[…]` in what it shows, and can be set to expand `#(…)` too.
  const labels = metadata.map(([key, value]) => [key, squash(value, 200).replace(/#(?=[[({])/g, "# ")]);
  const version = digest(JSON.stringify(labels));
  if (pane?.labelsVersion === version) return;
  await host.setLabels(hosted, Object.fromEntries([...removedKeys.map((key) => [key, ""]), ...labels]), version);
}
