// A Slurm cluster as a host. It runs where jobs are submitted, and sends each call to where it can be answered.

import { poll } from "../../base/async.ts";
import type { Env } from "../../base/env.ts";
import { workerDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import type { SlurmSettings } from "../../config/settings.ts";
import { requireProgram } from "../../system/programs.ts";
import { NoServer } from "../../system/tmux.ts";
import { type HostedWorker, type Inspection, type Launch, WorkerUnreachable } from "../host.ts";
import type { Call } from "../remote/channel.ts";
import { requireSlurm, slurmEnv, stepCommand } from "./commands.ts";
import { describeWait, Job, type JobState } from "./job.ts";
import { SlurmQueue } from "./queue.ts";
import { JOB_VARIABLE } from "./script.ts";

/** The first argument of a call that is about a worker on a cluster. */
type SlurmWorker = HostedWorker & { slurm: SlurmSettings };
type Running = Extract<JobState, { kind: "running" }>;

/** The methods that get a job if there is none, and so never run on the login node. */
const NEEDS_JOB = ["prepareLaunch", "startWaiter", "examine"];
const NEVER_REPEATED = [...NEEDS_JOB, "launch", "type"];
/** What a worker has for a tmux server and a process while it has no job. */
const NO_SOCKET = "/nonexistent/tmux";
const NO_PROCESS = { pid: 2 ** 31 - 1, birth: "in a job that has ended" };
/** What is true of the login session, and not of a job. */
const LOGIN_VARIABLE = /^(SSH_.*|SLURM_(?!CONF).*|XDG_(RUNTIME_DIR|SESSION_.*)|DBUS_SESSION_BUS_ADDRESS|DISPLAY)$/;

/**
 * A worker with a running job is served on its node. One without is served here, by `here`: its worktree and its
 * transcript are on the files that all nodes share, and it has no process anywhere.
 */
export class Cluster implements Disposable {
  readonly #jobs = new Map<string, Job>();
  readonly #queues = new Map<string, SlurmQueue>();

  /** `server` is the command that answers calls on a node. */
  constructor(private readonly home: string, private readonly here: Call, private readonly server: string[]) {}

  call: Call = async (method, args) => {
    const [worker, ...rest] = args as [SlurmWorker, ...unknown[]];
    if (method === "checkPrograms") requireSlurm(worker.env);
    if (!worker.uid) return this.here(method, args);
    try {
      return await this.#dispatch(worker, method, rest);
    } catch (error) {
      // A job can end under a call, as when boss gives it back. The answer is then to be had here.
      const mayRepeat = error instanceof WorkerUnreachable && !NEVER_REPEATED.includes(method);
      if (!mayRepeat || !await this.#jobOf(worker).awaitEnd()) throw error;
      return await this.#dispatch(worker, method, rest);
    }
  };

  async #dispatch(worker: SlurmWorker, method: string, rest: unknown[]): Promise<unknown> {
    const job = this.#jobOf(worker);
    if (NEEDS_JOB.includes(method)) {
      const running = await job.require(worker.slurm);
      await this.#onNode(worker, running, "keepJob", []);
      return this.#onNode(worker, running, method, rest);
    }
    switch (method) {
      case "launch":
        return this.#launch(worker);
      case "inspect":
        return this.#inspect(worker, rest);
      case "attachCommand":
        return this.#attachCommand(worker);
      case "stop":
        return this.#stop(worker, rest[0]);
      case "remove":
      case "forget":
        await job.cancel();
        return this.#onLogin(worker, method, rest).finally(() => this.#jobs.delete(worker.uid));
      default:
        return this.#route(worker, await job.state(), method, rest);
    }
  }

  async #launch(worker: SlurmWorker): Promise<unknown> {
    const state = await this.#jobOf(worker).state();
    if (state.kind !== "running") throw new NoServer("Its Slurm job ended as its agent was to start");
    return { ...await this.#onNode(worker, state, "launch", []) as Launch, machine: machineOf(state) };
  }

  async #inspect(worker: SlurmWorker, rest: unknown[]): Promise<Inspection> {
    const job = this.#jobOf(worker);
    const state = await job.state();
    const inspection = await this.#route(worker, state, "inspect", rest) as Inspection;
    const isInThisJob = state.kind === "running" && worker.launch?.machine === machineOf(state);
    if (isInThisJob && inspection.loss && await job.isEnding(state.id)) {
      throw new WorkerUnreachable(`Its Slurm job ${state.id} is ending`);
    }
    if (isInThisJob || inspection.agent.state !== "exited") return inspection;
    return { ...inspection, loss: inspection.loss && "job", awaitsJob: describeWait(state) };
  }

  async #attachCommand(worker: SlurmWorker): Promise<string[]> {
    const state = await this.#jobOf(worker).state();
    const argv = await this.#route(worker, state, "attachCommand", []) as string[];
    const [srun = "", ...args] = stepCommand((state as Running).id, argv, ["--pty"]);
    // srun would hand the whole of the terminal's environment to Slurm.
    const variables = Object.entries(slurmEnv(worker.env)).map(([name, value]) => `${name}=${value}`);
    const afresh = 'exec /usr/bin/env -i TERM="$TERM" "$@"';
    return ["/bin/sh", "-c", afresh, "sh", ...variables, requireProgram(srun, worker.env), ...args];
  }

  /** A job is given back as soon as nothing runs in it. */
  async #stop(worker: SlurmWorker, scope: unknown): Promise<void> {
    const job = this.#jobOf(worker);
    const state = await job.state();
    try {
      await this.#route(worker, state, "stop", [scope]);
      if (scope === "agent" || state.kind === "running" && await this.#onNode(worker, state, "isJobInUse", [])) return;
    } catch (error) {
      // Slurm can end what boss cannot reach.
      if (!(error instanceof WorkerUnreachable) || scope !== "session") throw error;
    }
    await job.cancel();
    if (scope !== "session" || state.kind !== "running") return;
    // `setup` ran here, and may have left something running.
    await this.#onLogin(worker, "stop", [scope]);
    await poll(async () => (await job.state()).kind === "none", { timeoutMs: 2000, intervalMs: 200 });
  }

  #route(worker: SlurmWorker, state: JobState, method: string, rest: unknown[]): Promise<unknown> {
    return state.kind === "running" ? this.#onNode(worker, state, method, rest) : this.#onLogin(worker, method, rest);
  }

  #onLogin(worker: SlurmWorker, method: string, rest: unknown[]): Promise<unknown> {
    return this.here(method, [{ ...worker, socket: NO_SOCKET, launch: launchIn(undefined, worker) }, ...rest]);
  }

  #onNode(worker: SlurmWorker, state: Running, method: string, rest: unknown[]): Promise<unknown> {
    const portable = Object.entries(worker.env).filter(([name]) => !LOGIN_VARIABLE.test(name));
    const env = { ...Object.fromEntries(portable), [JOB_VARIABLE]: state.directory };
    const there = { ...worker, env, socket: join(state.directory, "tmux"), launch: launchIn(state, worker) };
    return this.#jobOf(worker).call(state.id, method, [there, ...rest]);
  }

  #jobOf({ uid, name, env }: SlurmWorker): Job {
    return this.#jobs.getOrInsertComputed(uid, () => {
      const [files, queue] = [workerDirectory(this.home, uid), this.#queueOf(env)];
      return new Job({ name: `boss-${name}-${uid.slice(0, 8)}`, files, env, queue, server: this.server });
    });
  }

  #queueOf(env: Env): SlurmQueue {
    const cluster = JSON.stringify([env.SLURM_CONF, env.SLURM_CONF_SERVER]);
    return this.#queues.getOrInsertComputed(cluster, () => new SlurmQueue(env));
  }

  [Symbol.dispose](): void {
    for (const job of this.#jobs.values()) job.disconnect();
  }
}

function machineOf({ id }: Running): string {
  return `Slurm job ${id}`;
}

/** A worker's launch, as it is to be seen in a job or with none. A process id from another job means nothing there. */
function launchIn(state: Running | undefined, { launch }: SlurmWorker): Launch | undefined {
  const isOwn = state && launch?.machine === machineOf(state);
  return launch && { ...launch, machine: undefined, process: isOwn ? launch.process : launch.process && NO_PROCESS };
}
