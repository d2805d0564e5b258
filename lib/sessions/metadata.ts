import { digest, squash } from "../base/text.ts";
import type { Worker } from "../store/worker.ts";
import { setUserOptions } from "../system/tmux_sessions.ts";
import { findPane, type WorkerContext } from "./context.ts";

/** A worker's metadata under tmux-pilot's keys. A key with no value is empty. */
export function metadataOf(worker: Worker, pullRequest: number | undefined): Record<string, string> {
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
export async function mirrorMetadata(context: WorkerContext, removedKeys: string[] = []): Promise<void> {
  const { store, server } = context;
  const worker = store.workers.get(context.worker.id);
  const pane = worker?.stage === "live" ? await findPane(context) : undefined;
  if (!worker || pane?.tags.session !== worker.uid) return;
  const metadata = Object.entries(metadataOf(worker, store.prCaches.get(worker.id)?.pr?.number));
  // A status bar obeys `#[…]` in what it shows, and can be set to expand `#(…)` too.
  const options = metadata.map(([key, value]) => [key, squash(value, 200).replace(/#(?=[[({])/g, "# ")]);
  const mark = digest(JSON.stringify(options));
  if (pane.tags.mirror === mark) return;
  await setUserOptions(
    server,
    pane.sessionId,
    Object.fromEntries([...removedKeys.map((key) => [key, ""]), ...options, ["boss_mirror", mark]]),
  );
}
