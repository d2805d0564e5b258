// Joins a stored worker to its batch, its agent and its host.

import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/registry.ts";
import type { Env } from "../base/env.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";
import { type HostedContext, hostedContextOf } from "./hosted.ts";
import { withCurrentSshAgent } from "./ssh_agent.ts";

/** A worker as of one moment, with its host and its agent. */
export interface WorkerContext extends HostedContext {
  /** Unset for a plain program. */
  agent: Agent | undefined;
}

export function contextOf(store: Store, worker: Worker, batch = store.batchOf(worker), env?: Env): WorkerContext {
  return { ...hostedContextOf(store, worker, batch, env), agent: AGENTS[batch.profile.agent] };
}

/** Like {@link contextOf} for many, with one reading of each batch. */
export function contextsOf(store: Store, workers: readonly Worker[]): WorkerContext[] {
  const shared = new Map<number, [Batch, Env]>();
  const read = (batch: Batch): [Batch, Env] => [batch, withCurrentSshAgent(store, batch.env)];
  return workers.map((worker) =>
    contextOf(store, worker, ...shared.getOrInsertComputed(worker.batchId, () => read(store.batchOf(worker))))
  );
}

/** The context of a worker as the store has it now, unless it has been dropped. */
export function reload({ store, worker }: Pick<WorkerContext, "store" | "worker">): WorkerContext | undefined {
  const current = store.workers.get(worker.id);
  return current && contextOf(store, current);
}
