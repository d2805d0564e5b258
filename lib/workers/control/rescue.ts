// Keeps the work that removing a worker's worktree would lose.

import type { SafePlaces } from "../../git/unsaved.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { OUT_OF_QUEUE, ownBranch } from "../../store/worker.ts";

/** Keeps whatever removing a worker's worktree would lose, and returns the ref that holds it. */
export async function rescueWork(context: WorkerContext): Promise<string | undefined> {
  const ref = await context.host.save(context.hosted, safePlacesOf(context));
  if (ref) context.store.log(context.worker.name, "did", `kept its unsaved work as ${ref}`);
  return ref;
}

/** What will outlast a worker. Another worker's branch may be cleaned at the same time. */
export function safePlacesOf({ store, worker }: WorkerContext): SafePlaces {
  const workers = store.workers.listFields(["base", "branch", "firstBranch"], {
    repo: worker.repo,
    stages: OUT_OF_QUEUE,
  });
  // GitHub keeps a pull request's commits after its branch is deleted.
  const commits = [worker.base, store.prCaches.get(worker.id)?.pr?.head].filter((commit) => commit !== undefined);
  return { commits, exceptBranches: workers.filter(({ base }) => base).map(ownBranch) };
}
