// Slurm's own programs: what boss gives them, and what it reads from them.

import type { Env } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { lastLines, squash } from "../../base/text.ts";
import type { SlurmSettings } from "../../config/settings.ts";
import { requireProgram } from "../../system/programs.ts";
import { attempt, run } from "../../system/run.ts";

/** A job that Slurm still has. */
export interface ListedJob {
  id: string;
  name: string;
  /** As squeue spells it: `PENDING`, `RUNNING`, `COMPLETING`… */
  state: string;
  reason: string;
}

/** Slurm will not take a job now, but may later. */
export class SlurmBusy extends BossError {}

const NEEDED =
  /^(PATH|HOME|USER|LOGNAME|LD_LIBRARY_PATH|KRB5CCNAME|SLURM_CONF(_SERVER)?|SBATCH_(ACCOUNT|PARTITION|QOS))$/;
const MAY_PASS = /Unable to contact|timed out|temporarily|MaxSubmit|Zero Bytes|Connection (refused|reset)/i;
const TIMEOUT_MS = 60_000;

/** All that Slurm's programs are given of an environment. The controller writes what sbatch has to its disk. */
export function slurmEnv(env: Env): Env {
  return Object.fromEntries(Object.entries(env).filter(([name]) => NEEDED.test(name)));
}

export function requireSlurm(env: Env): void {
  for (const name of ["sbatch", "squeue", "srun", "scancel"]) {
    requireProgram(name, env, "/", "name a login node of the cluster as the host's `ssh`, or set PATH in its `env`");
  }
}

export interface Submission {
  name: string;
  /** Where it starts, and writes `job-ID.log`. */
  directory: string;
  script: string;
}

/** Of two values for an option sbatch takes the last, so boss's own come after the user's. */
export function sbatchCommand(
  { partition, time, args = [] }: SlurmSettings,
  job: Omit<Submission, "script">,
): string[] {
  return [
    "sbatch",
    ...args,
    ...partition ? [`--partition=${partition}`] : [],
    ...time ? [`--time=${time}`] : [],
    ...[`--job-name=${job.name}`, `--chdir=${job.directory}`, "--output=job-%j.log", "--parsable", "--export=NONE"],
    // A requeued job waits two minutes, and a new one does not.
    "--no-requeue",
  ];
}

/** Returns the job's id. */
export async function submitJob(settings: SlurmSettings, job: Submission, env: Env): Promise<string> {
  const options = { env: slurmEnv(env), stdin: job.script, timeoutMs: TIMEOUT_MS };
  const { code, stdout, stderr } = await attempt(sbatchCommand(settings, job), options);
  const id = stdout.match(/^(\d+)(;.*)?$/m)?.[1];
  if (code === 0 && id) return id;
  const words = squash(lastLines(stderr || stdout, 3).replaceAll("sbatch: error: ", ""), 300);
  if (MAY_PASS.test(stderr)) throw new SlurmBusy(words);
  throw new BossError(`Slurm refused the job: ${words}`, { hint: "Check the host's `slurm` settings" });
}

/** All of the user's jobs that have not ended, in one request. */
export async function listJobs(env: Env): Promise<ListedJob[]> {
  const argv = ["squeue", "--noheader", "--all", `--user=${Deno.uid()}`, "--format=%i|%T|%j|%r"];
  const lines = (await run(argv, { env: slurmEnv(env), timeoutMs: TIMEOUT_MS })).matchAll(
    /^(\d+)\|(\w+)\|(.*?)\|(.*)$/gm,
  );
  return Array.from(lines, ([, id = "", state = "", name = "", reason = ""]) => ({ id, state, name, reason }));
}

/** The name keeps it from a later job that has been given the same id. */
export async function cancelJob({ id, name }: Pick<ListedJob, "id" | "name">, env: Env): Promise<void> {
  await run(["scancel", "--quiet", `--name=${name}`, id], { env: slurmEnv(env), timeoutMs: TIMEOUT_MS });
}

/** Runs a program inside a job, beside what is there. */
export function stepCommand(id: string, argv: readonly string[], options: readonly string[] = []): string[] {
  return [
    "srun",
    `--jobid=${id}`,
    "--overlap",
    "--nodes=1",
    "--ntasks=1",
    "--mpi=none",
    "--quiet",
    ...options,
    ...argv,
  ];
}
