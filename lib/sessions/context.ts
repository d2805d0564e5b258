// Joins a stored worker to its batch, its agent and its host.

import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/registry.ts";
import { neverRedact } from "../base/secrets.ts";
import type { Host, HostedWorker } from "../hosts/host.ts";
import { createLocalHost } from "../hosts/local/local_host.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import { ownBranch, type Worker } from "../store/worker.ts";

/** A worker as of one moment, with all that is needed to reach it. */
export interface WorkerContext {
  store: Store;
  worker: Worker;
  batch: Batch;
  /** Unset for a plain program. */
  agent: Agent | undefined;
  host: Host;
  /** The worker, as its host is told of it. */
  hosted: HostedWorker;
}

const hosts = new WeakMap<Store, Host>();

/** The host on which a store's workers run. */
export function hostOf(store: Store): Host {
  return hosts.getOrInsertComputed(store, ({ home }) => createLocalHost(home));
}

export function contextOf(store: Store, worker: Worker, batch = store.batchOf(worker)): WorkerContext {
  const { uid, name, repo, dir, branch, base, createdAt, startedAt, launch, conversation } = worker;
  const {
    remote,
    env,
    socket,
    profile: { agent: agentName, env: profileEnv },
    settings: { copy, spare_worktrees: maxSpares },
  } = batch;
  neverRedact([name, branch, dir, repo], env);
  const hosted: HostedWorker = {
    ...{ uid, name, repo, remote, dir, branch, ownBranch: ownBranch(worker), base, copy, maxSpares },
    ...{ agentName, env, profileEnv, socket, createdAt, startedAt, launch, conversation },
  };
  return { store, worker, batch, agent: AGENTS[agentName], host: hostOf(store), hosted };
}

/** Like {@link contextOf} for many, with one reading of each batch. */
export function contextsOf(store: Store, workers: readonly Worker[]): WorkerContext[] {
  const batches = new Map<number, Batch>();
  return workers.map((worker) =>
    contextOf(store, worker, batches.getOrInsertComputed(worker.batchId, () => store.batchOf(worker)))
  );
}

/** The context of a worker as the store has it now, unless it has been dropped. */
export function reload({ store, worker }: Pick<WorkerContext, "store" | "worker">): WorkerContext | undefined {
  const current = store.workers.get(worker.id);
  return current && contextOf(store, current);
}
