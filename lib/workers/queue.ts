// Decides whether a queued task may start, and pauses the queue.

import { squash } from "../base/text.ts";
import { hostOf } from "../sessions/context.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";
import { sparseDirectories } from "../tasks/template.ts";
import { report } from "./notify.ts";
import { BLOCKERS } from "./rules/agent.ts";

const FAILURES_TO_PAUSE = 3;

/** Whether one more agent may work. The limit is the batch's own, and counts every batch's agents. */
export function hasSlot(store: Store, { settings }: Batch): boolean {
  return store.workers.countWorking() < settings.jobs;
}

/** Why no queued task starts, whatever its batch. */
export function pauseOf(store: Store): string | undefined {
  const reason = store.notes.get("pause");
  if (reason) return `${reason}. Run \`boss unpause\``;
  const since = store.notes.get("unpausedAt") ?? 0;
  const blocker = store.workers.blockedSince(since)?.ruleState.blocked?.blocker;
  return blocker ? `${BLOCKERS[blocker]}. Boss tries again by itself, or now with \`boss unpause\`` : undefined;
}

/** What keeps a batch's next task in the queue, short of disk space. */
export function obstacleToStart(store: Store, { settings }: Batch): string | undefined {
  const reason = pauseOf(store);
  if (reason) return `paused: ${reason}`;
  // Fixing an open pull request goes before starting a new task.
  if (store.workers.countWantingSlot() >= settings.jobs) return `waiting for a slot (jobs: ${settings.jobs})`;
  if (store.workers.countOpenPullRequests() >= settings.max_open_prs) {
    return `waiting for pull requests to end (max_open_prs: ${settings.max_open_prs})`;
  }
}

/** Why the queue stands still, if anything is in it. */
export function describeQueue(store: Store): string | undefined {
  const [batch] = store.batches.inQueue();
  const lowDisk = store.notes.get("lowDisk");
  return batch && (obstacleToStart(store, batch) ?? (lowDisk && `paused: ${lowDisk}`));
}

/** Counts a start that failed, and pauses the queue before it burns through the list. */
export function recordFailedStart(store: Store, worker: Worker, reason: string): void {
  const failures = store.workers.count({ stages: ["queued"] }) > 0
    ? (store.notes.get("failedStarts") ?? 0) + 1
    : undefined;
  store.notes.set("failedStarts", failures);
  if (!failures || failures < FAILURES_TO_PAUSE || store.notes.get("pause")) return;
  pause(store, `${failures} tasks in a row failed to start; the last, ${worker.name}: ${squash(reason, 300)}`);
  report(store, { batch: store.batchOf(worker) }, `The queue is paused: ${pauseOf(store)}`);
}

/** Stops the queue until {@link unpause}. */
export function pause(store: Store, reason: string): void {
  store.notes.set("pause", reason);
  store.log(undefined, "did", `paused the queue: ${reason}`);
}

/** Lets the queue move, and has blocked workers tried again now. */
export function unpause(store: Store): void {
  store.transaction(() => {
    store.notes.set("pause", undefined);
    store.notes.set("failedStarts", undefined);
    store.notes.set("unpausedAt", Date.now());
    store.log(undefined, "did", "unpaused the queue");
  });
}

/** Says so if the disk cannot take `count` more of a batch's worktrees. */
export function diskShortage(
  store: Store,
  { repo, env, settings }: Pick<Batch, "repo" | "env" | "settings">,
  commit: string,
  count: number,
): Promise<string | undefined> {
  const sparse = sparseDirectories(settings.sparse, undefined);
  return hostOf(store).diskShortage({ repo, env, worktreeBase: settings.worktree_base, commit, sparse, count });
}
