// Keeps a compressed copy of a worker's transcript, which outlives the worker and the agent's own file.

import { describeError } from "../base/errors.ts";
import { writeAtomically } from "../base/files.ts";
import { transcriptsDirectory } from "../base/home.ts";
import { join } from "../base/paths.ts";
import { reload, type WorkerContext } from "../sessions/context.ts";
import { updateUsage } from "./usage.ts";

/** Makes a last count of a worker's usage, and copies its transcript. A failure is logged, and stops nothing. */
export async function archiveTranscript(ref: Pick<WorkerContext, "store" | "worker">): Promise<void> {
  const context = reload(ref);
  if (!context?.agent || !context.worker.conversation) return;
  const { store, worker: { id, name, uid, archive }, host, hosted } = context;
  const at = Date.now();
  try {
    await updateUsage(context);
    const copy = await host.copyTranscripts(hosted);
    const transcript = join(transcriptsDirectory(store.home), `${name}-${uid.slice(0, 8)}.jsonl.gz`);
    if (copy) writeAtomically(transcript, copy);
    store.workers.update(id, { archive: { ...archive, at, ...copy ? { transcript } : {} } });
  } catch (error) {
    store.log(name, "error", `Cannot copy its transcript: ${describeError(error)}`);
    store.workers.update(id, { archive: { ...archive, at } });
  }
}
