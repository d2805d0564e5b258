// Copies a worker's metadata into tmux.

import { digest, squash } from "../base/text.ts";
import type { PullRequest, ReviewPolicy } from "../github/pull_request.ts";
import { assess } from "../github/verdict.ts";
import type { PaneState } from "../hosts/host.ts";
import type { WorkerContext } from "./context.ts";
import { metadataOf } from "./metadata.ts";

/** How a pull request stands, under tp's keys and in GitHub's words. With none, each is empty. */
export function pullRequestMetadata(pr: PullRequest | undefined, policy: ReviewPolicy): Record<string, string> {
  if (!pr) return { pr_state: "", pr_review: "", pr_merge_state: "" };
  const { review, conflict, ready } = assess(pr, policy);
  const mergeState = (): string => {
    if (conflict) return "DIRTY";
    if (pr.state === "draft") return "DRAFT";
    if (pr.state !== "open" || pr.mergeable === "unknown") return "UNKNOWN";
    return ready ? "CLEAN" : "BLOCKED";
  };
  return {
    pr_state: pr.state === "draft" ? "OPEN" : pr.state.toUpperCase(),
    pr_review: review === "approved"
      ? "APPROVED"
      : review === "changes-requested"
      ? "CHANGES_REQUESTED"
      : "REVIEW_REQUIRED",
    pr_merge_state: mergeState(),
  };
}

/** Copies the metadata into the session's user options, where `tp ls` and status bars read it. */
export async function mirrorMetadata(
  { store, worker: { id }, batch, host, hosted }: WorkerContext,
  { removedKeys = [], pane }: { removedKeys?: string[]; pane?: PaneState } = {},
): Promise<void> {
  const worker = store.workers.get(id);
  if (worker?.stage !== "live") return;
  const { pr } = store.prCaches.get(id) ?? {};
  const metadata = Object.entries({ ...pullRequestMetadata(pr, batch.settings), ...metadataOf(worker, pr?.number) });
  // A status bar obeys `#[…]` in what it shows, and can be set to expand `#(…)` too.
  const labels = metadata.map(([key, value]) => [key, squash(value, 200).replace(/#(?=[[({])/g, "# ")]);
  const version = digest(JSON.stringify(labels));
  if (pane?.labelsVersion === version) return;
  await host.setLabels(hosted, Object.fromEntries([...removedKeys.map((key) => [key, ""]), ...labels]), version);
}
