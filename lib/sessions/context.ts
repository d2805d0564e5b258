import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/registry.ts";
import { join } from "../base/paths.ts";
import type { Batch } from "../store/batch.ts";
import { workersDirectory } from "../base/home.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";
import type { Tmux } from "../system/tmux.ts";
import { listPanes, type Pane } from "../system/tmux_panes.ts";

/** One look at each tmux server, taken when first needed and shared by every worker on it. */
export class Panes {
  readonly #lists = new Map<string, Promise<Pane[]>>();

  of(server: Tmux): Promise<Pane[]> {
    if (!this.#lists.has(server.socket)) this.#lists.set(server.socket, listPanes(server));
    return this.#lists.get(server.socket)!;
  }
}

/** A worker as of one moment, with all that is needed to reach its agent. */
export interface WorkerContext {
  store: Store;
  worker: Worker;
  batch: Batch;
  /** Unset for a plain program. */
  agent: Agent | undefined;
  server: Tmux;
  /** Boss's own files for this worker. */
  directory: string;
  panes: Panes;
}

export function contextOf(
  store: Store,
  worker: Worker,
  panes = new Panes(),
  batch = store.batchOf(worker),
): WorkerContext {
  const server = { socket: batch.socket, env: batch.env };
  return {
    store,
    worker,
    batch,
    agent: AGENTS[batch.profile.agent],
    server,
    directory: folderOf(store, worker),
    panes,
  };
}

/** Like {@link contextOf} for many, which share one look at tmux and one reading of each batch. */
export function contextsOf(store: Store, workers: readonly Worker[]): WorkerContext[] {
  const [panes, batches] = [new Panes(), new Map<number, Batch>()];
  return workers.map((worker) =>
    contextOf(store, worker, panes, batches.getOrInsertComputed(worker.batchId, () => store.batchOf(worker)))
  );
}

export function folderOf({ home }: Store, { uid }: Pick<Worker, "uid">): string {
  return join(workersDirectory(home), uid);
}

/** The agent's pane. It is found by its tag, so renaming or moving it does no harm, and a namesake is never taken. */
export async function findPane({ worker, server, panes }: WorkerContext): Promise<Pane | undefined> {
  return (await panes.of(server)).find(({ tags }) => tags.pane === worker.uid);
}
