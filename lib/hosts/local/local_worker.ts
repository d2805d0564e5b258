// A worker as the local host sees it, and its pane.

import type { Agent } from "../../agents/agent.ts";
import { type Env, withVariables } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { join } from "../../base/paths.ts";
import { PROCESS_TAG } from "../../system/end_processes.ts";
import { machineName } from "../../system/machine.ts";
import { isStillRunning } from "../../system/processes.ts";
import type { Tmux } from "../../system/tmux.ts";
import type { Pane } from "../../system/tmux_panes.ts";
import { type HostedWorker, WorkerUnreachable } from "../host.ts";

/** A worker on this machine, for the length of one call. */
export interface LocalWorker extends HostedWorker {
  /** Unset for a plain program. */
  agent: Agent | undefined;
  server: Tmux;
  /** Boss's home, and in it the directory of this worker's own files. */
  home: string;
  files: string;
  /** The panes of its server, listed at most once. */
  panes(): Promise<Pane[]>;
}

/** Login nodes share their files, and each would find no trace of the others' agents. */
export function checkIsHere({ name, launch }: HostedWorker): void {
  const here = machineName();
  if (!launch?.machine || launch.machine === here || launch.process && isStillRunning(launch.process)) return;
  throw new WorkerUnreachable(`${name} runs on ${launch.machine}, and this is ${here}`, {
    hint: `Use that machine. If it is gone for good, run \`boss resume --here ${name}\``,
  });
}

/** The agent's pane. It is found by its tag, so renaming or moving it does no harm, and a namesake is never taken. */
export async function findPane({ uid, panes }: Pick<LocalWorker, "uid" | "panes">): Promise<Pane | undefined> {
  return (await panes()).find(({ tags }) => tags.pane === uid);
}

/** The pane of an agent that is running. */
export async function requirePane(worker: LocalWorker): Promise<Pane> {
  const pane = await findPane(worker);
  if (pane) return pane;
  throw new BossError(`The tmux server at ${worker.socket} has no pane for ${worker.name}`);
}

/** The environment of all that runs for a worker. Its tag lets a later boss end what this one leaves running. */
export function taggedEnv({ env, profileEnv, name, uid }: LocalWorker): Env {
  return { ...withVariables(env, profileEnv), BOSS_WORKER: name, [PROCESS_TAG]: uid };
}

/** The file that is written when `setup` has run. */
export function baselinePath({ files }: LocalWorker): string {
  return join(files, "after-setup");
}
