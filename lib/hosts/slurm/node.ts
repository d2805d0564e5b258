// What boss does differently inside a job.

import { KNOWN_AGENTS } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import { exists, writeAtomically } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import type { HostedWorker } from "../host.ts";
import { JOB_VARIABLE } from "./script.ts";

/** What tells a program which resources it has been given. Those of the step that boss runs in are not its own. */
const JOB_FACT = /^(SLURM_(JOB|CPUS|MEM|GPUS|CLUSTER|NODELIST)\w*|SLURMD_NODENAME|\w+_VISIBLE_DEVICES|HOSTNAME)$/;

const START_SECONDS = 60;

/** A worker's environment on a node. `own` is what Slurm gave this process. */
export function envInJob(given: Env, own: Env): Env {
  const directory = given[JOB_VARIABLE]!;
  // SQLite is not safe on the files that nodes share.
  const databases = KNOWN_AGENTS.flatMap(({ databaseVariable }) =>
    databaseVariable ? [[databaseVariable, directory]] : []
  );
  return {
    ...Object.fromEntries(databases),
    ...given,
    ...Object.fromEntries(Object.entries(own).filter(([name]) => JOB_FACT.test(name))),
    ...given.TMPDIR && exists(given.TMPDIR) ? {} : { TMPDIR: own.TMPDIR ?? directory },
  };
}

/** What in an environment is true only of the job that it is for, if it is for one. */
export function jobVariablesOf(env: Env): Env | undefined {
  const isOfJob = (name: string): boolean => name === JOB_VARIABLE || name === "TMPDIR" || JOB_FACT.test(name);
  return env[JOB_VARIABLE] ? Object.fromEntries(Object.entries(env).filter(([name]) => isOfJob(name))) : undefined;
}

/** Keeps a worker's job, if it has one, from ending while it is empty before something is to start in it. */
export function keepJob({ env }: HostedWorker, inSeconds = 0): void {
  const directory = env[JOB_VARIABLE];
  if (directory) writeAtomically(join(directory, "wanted"), `${Math.ceil(inSeconds) + START_SECONDS}\n`);
}

/** The methods by which the login node decides whether a job stays. */
export const JOB_METHODS = {
  keepJob,
  isJobInUse: async (worker: HostedWorker): Promise<boolean> => (await listPanes(worker)).some(({ isDead }) => !isDead),
};
