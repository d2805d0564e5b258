// Joins a stored worker to its batch, its agent and its host.

import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/registry.ts";
import type { Env } from "../base/env.ts";
import { neverRedact } from "../base/secrets.ts";
import type { Host, HostedWorker } from "../hosts/host.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import { ownBranch, type Worker } from "../store/worker.ts";
import { withCurrentSshAgent } from "./environment.ts";
import { hostOf } from "./hosts.ts";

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

export function contextOf(
  store: Store,
  worker: Worker,
  batch = store.batchOf(worker),
  env = withCurrentSshAgent(store, batch.env),
): WorkerContext {
  const { uid, name, dir, branch, base, createdAt, startedAt, conversation } = worker;
  const { repo, socket } = worker.site ?? batch;
  // Once its agent is known to have ended, it no longer matters which machine that was on.
  const mayRun = worker.stage === "live" || worker.stage === "starting";
  const launch = worker.launch && { ...worker.launch, machine: mayRun ? worker.launch.machine : undefined };
  const {
    remote,
    profile: { agent: agentName, env: profileEnv },
    settings: { copy, spare_worktrees: maxSpares },
  } = batch;
  neverRedact([name, branch, dir, repo], env);
  const hosted: HostedWorker = {
    ...{ uid, name, repo, remote, dir, branch, ownBranch: ownBranch(worker), base, copy, maxSpares },
    isAdopted: worker.adoptedPr !== undefined,
    ...{ agentName, env, profileEnv, socket, createdAt, startedAt, launch, conversation },
  };
  return { store, worker, batch, agent: AGENTS[agentName], host: hostOf(store, batch, worker.host), hosted };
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
