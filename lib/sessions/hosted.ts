// Joins a stored worker to its batch and its host.

import { neverRedact } from "../base/secrets.ts";
import type { Host, HostedWorker } from "../hosts/host.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import { ownBranch, type Worker } from "../store/worker.ts";
import { hostOf } from "./hosts.ts";
import { withCurrentSshAgent } from "./ssh_agent.ts";

/** A worker as of one moment, with all that is needed to reach it. */
export interface HostedContext {
  store: Store;
  worker: Worker;
  batch: Batch;
  host: Host;
  /** The worker, as its host is told of it. */
  hosted: HostedWorker;
}

export function hostedContextOf(
  store: Store,
  worker: Worker,
  batch = store.batchOf(worker),
  env = withCurrentSshAgent(store, batch.env),
): HostedContext {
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
  return { store, worker, batch, host: hostOf(store, batch, worker.host), hosted };
}
