// A worker's Slurm job: submitted once, followed to its end, and reached by one step.

import { limiter, poll } from "../../base/async.ts";
import type { Env } from "../../base/env.ts";
import { BossError, messageOf } from "../../base/errors.ts";
import { exists, listDirectory, readEnd, readText, remove, writeAtomically } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { lastLines, squash } from "../../base/text.ts";
import type { SlurmSettings } from "../../config/settings.ts";
import { openPipe } from "../../system/pipe.ts";
import { ProgramTimeout } from "../../system/run.ts";
import { AwaitingJob, WorkerUnreachable } from "../host.ts";
import { Channel } from "../remote/channel.ts";
import { lastWordsOf } from "../remote/connect.ts";
import { Lines } from "../remote/lines.ts";
import { cancelJob, listJobs, SlurmBusy, slurmEnv, stepCommand, submitJob } from "./commands.ts";
import type { SlurmQueue } from "./queue.ts";
import { jobScript } from "./script.ts";

export type JobState =
  | { kind: "none" }
  | { kind: "pending"; id: string; reason: string }
  /** `directory` is on its node. */
  | { kind: "running"; id: string; directory: string };

export interface JobOptions {
  name: string;
  /** Where its files are, which the nodes can see too. */
  files: string;
  env: Env;
  queue: SlurmQueue;
  /** The command that answers calls on a node. */
  server: string[];
}

/** What the record holds from just before `sbatch` until its answer. */
const SUBMITTING = "submitting";
/** A free node takes a job at once, and it is worth a short wait to be able to say so. */
const QUICK_START_MS = 4000;
const ENDING_MS = 5000;
const STEP_MS = 30_000;
const RESUBMIT_MS = 30_000;
const RECONNECT_MS = 60_000;
/** How many jobs in a row may end without a word before they have begun. */
const MAX_STILLBORN = 3;

export class Job {
  readonly #options: JobOptions;
  readonly #oneAtATime = limiter(1);
  #step: Promise<Channel> | undefined;
  /** Set while its node does not answer. */
  #trouble: { cause: string; since: number; triedAt: number } | undefined;
  #refusal: { words: string; at: number } | undefined;
  #stillborn = 0;
  /** The last job that boss has given back. */
  #cancelled: string | undefined;

  constructor(options: JobOptions) {
    this.#options = options;
  }

  /** It is `none` only once the job has said so itself, or Slurm has. Until then its agent may be running. */
  async state(): Promise<JobState> {
    const { id, submittedAt } = this.#record();
    if (!id || id === SUBMITTING) return { kind: "none" };
    const isEnding = this.#has(id, "ending");
    if (await poll(() => this.#has(id, "ended"), { timeoutMs: isEnding && !this.#trouble ? ENDING_MS : 0 })) {
      return this.#ended();
    }
    if (isEnding) this.#noteTrouble("it is ending");
    const directory = readText(this.#path(id, "up"))?.trim();
    if (directory && !this.#trouble) return { kind: "running", id, directory };

    const listing = await this.#options.queue.since(this.#trouble?.since ?? submittedAt);
    const listed = listing?.jobs.find((job) => job.id === id && job.name === this.#options.name);
    if (listing && !listed) {
      writeAtomically(this.#path(id, "ended"), "");
      return this.#ended();
    }
    if (directory) return { kind: "running", id, directory };
    const reason = listed?.state === "PENDING" && listed.reason !== "None"
      ? listed.reason
      : listed?.state.toLowerCase();
    return { kind: "pending", id, reason: squash(reason ?? "submitted", 200) };
  }

  /** The running job. It submits one if need be, and throws an {@link AwaitingJob} until that has started. */
  require(settings: SlurmSettings): Promise<Extract<JobState, { kind: "running" }>> {
    return this.#oneAtATime(async () => {
      if ((await this.state()).kind === "none") {
        const id = await this.#submit(settings);
        await poll(() => this.#has(id, "up") || this.#has(id, "ended"), { timeoutMs: QUICK_START_MS });
      }
      const state = await this.state();
      if (state.kind === "running") return state;
      throw new AwaitingJob(describeWait(state));
    });
  }

  /** Gives the job back, and waits a little for it to end. */
  async cancel(): Promise<void> {
    const state = await this.state();
    if (state.kind === "none") return;
    this.#cancelled = state.id;
    await cancelJob({ id: state.id, name: this.#options.name }, this.#options.env);
    // Nothing has run in a job that was pending, whatever becomes of it.
    if (state.kind === "pending") return remove(this.#path());
    if (!await poll(() => this.#has(state.id, "ended"), { timeoutMs: ENDING_MS })) this.#noteTrouble("it is ending");
  }

  /** Waits a little for a job that has been told to end, and returns whether it has. */
  async awaitEnd(): Promise<boolean> {
    const { id = SUBMITTING } = this.#record();
    const isNews = Date.now() - (this.#trouble?.since ?? Date.now()) < ENDING_MS;
    const timeoutMs = isNews && (id === this.#cancelled || this.#has(id, "ending")) ? ENDING_MS : 0;
    return await poll(() => this.#has(id, "ended"), { timeoutMs }) ?? false;
  }

  /** Calls boss on the node of the running job. */
  async call(id: string, method: string, args: unknown[]): Promise<unknown> {
    try {
      const result = await (await this.#reach(id)).call(method, args);
      this.#trouble = undefined;
      return result;
    } catch (error) {
      if (!(error instanceof WorkerUnreachable)) throw error;
      this.#noteTrouble(error.message);
      throw new WorkerUnreachable(`Its Slurm job ${id} does not answer: ${error.message}`, {
        hint: "It goes on in a new job once Slurm says that this one has ended",
      });
    }
  }

  /** Whether the job has been told to end. Its agent can be the first to go. */
  async isEnding(id: string): Promise<boolean> {
    if (this.#has(id, "ending")) return true;
    const listing = await this.#options.queue.since(Date.now());
    const state = listing?.jobs.find((job) => job.id === id)?.state;
    return this.#has(id, "ending") || listing !== undefined && state !== "RUNNING";
  }

  /** Closes the way to its node. The job goes on. */
  disconnect(): void {
    this.#step?.then((channel) => channel.close("boss has hung up"), () => {});
    this.#step = undefined;
  }

  async #submit(settings: SlurmSettings): Promise<string> {
    const { name, files, env } = this.#options;
    if (this.#refusal && Date.now() - this.#refusal.at < RESUBMIT_MS) throw new AwaitingJob(this.#refusal.words);
    const earlier = this.#record().id;
    if (earlier && earlier !== SUBMITTING) this.#bury(earlier);
    try {
      // The answer to the last `sbatch` may have been lost, and not the job.
      let id = earlier === SUBMITTING ? (await listJobs(env)).find((job) => job.name === name)?.id : undefined;
      writeAtomically(this.#path(), SUBMITTING);
      id ??= await submitJob(settings, { name, directory: files, script: jobScript(files, env) }, env);
      writeAtomically(this.#path(), `${id} ${Date.now()}`);
      return id;
    } catch (error) {
      const isUnanswered = error instanceof ProgramTimeout || /^squeue/.test(messageOf(error));
      if (!(error instanceof SlurmBusy || isUnanswered)) throw error;
      this.#refusal = { words: `waiting for Slurm to take its job: ${messageOf(error)}`, at: Date.now() };
      throw new AwaitingJob(this.#refusal.words);
    }
  }

  /** Clears away the files of a job that has ended. It throws if that shows that the next would fare no better. */
  #bury(id: string): void {
    const { files } = this.#options;
    const hasBegun = this.#has(id, "up");
    const words = readEnd(this.#path(id, "log"), "last", 2000).replace(/^slurmstepd.*\*\*\*.*$/gm, "").trim();
    for (const name of listDirectory(files)) if (/^job(-|$)/.test(name)) remove(join(files, name));
    this.#stillborn = hasBegun ? 0 : this.#stillborn + 1;
    if (hasBegun || !words && this.#stillborn < MAX_STILLBORN) return;
    this.#stillborn = 0;
    throw new BossError(`Its Slurm job ${id} ended before it had begun: ${lastLines(words, 3) || "it left no log"}`, {
      hint: `The nodes must have tmux, and see ${files}`,
    });
  }

  #ended(): JobState {
    this.disconnect();
    this.#trouble = undefined;
    return { kind: "none" };
  }

  /** While the node does not answer, nobody waits for the next try, and each pause is as long as all before it. */
  #reach(id: string): Promise<Channel> {
    const trouble = this.#trouble;
    if (!trouble) return this.#step ??= this.#startStep(id);
    if (!this.#step && Date.now() - trouble.triedAt >= Math.min(trouble.triedAt - trouble.since, RECONNECT_MS)) {
      trouble.triedAt = Date.now() + 1000;
      this.#step = this.#startStep(id);
    }
    const refusal = poll(() => false, { timeoutMs: 500 }).then(() =>
      Promise.reject(new WorkerUnreachable(trouble.cause))
    );
    return Promise.race([...this.#step ? [this.#step] : [], refusal]);
  }

  #startStep(id: string): Promise<Channel> {
    const { server, env } = this.#options;
    const pipe = openPipe(stepCommand(id, server), slurmEnv(env));
    const failure = (cause: string): Error => new WorkerUnreachable(cause);
    const channel = new Channel(new Lines(pipe), { failure, explainEnd: () => lastWordsOf(pipe) });
    const step = channel.greet(STEP_MS).then(() => channel);
    channel.closed.then(() => {
      pipe.end();
      if (this.#step === step) this.#step = undefined;
    });
    return step;
  }

  #noteTrouble(cause: string): void {
    this.#trouble = { since: Date.now(), triedAt: Date.now(), ...this.#trouble, cause };
  }

  #record(): { id?: string; submittedAt: number } {
    const [id, submittedAt] = readText(this.#path())?.split(" ") ?? [];
    return { id, submittedAt: Number(submittedAt) };
  }

  #has(id: string, mark: "up" | "ending" | "ended"): boolean {
    return exists(this.#path(id, mark));
  }

  /** The record of the latest job, or one of a job's own files. */
  #path(id?: string, suffix?: string): string {
    return join(this.#options.files, id ? `job-${id}.${suffix}` : "job");
  }
}

/** A worker's reason, while its agent waits to be started in a job. */
export function describeWait(state: JobState): string {
  if (state.kind === "none") return "waiting for a Slurm job";
  return `waiting for Slurm job ${state.id}: ${state.kind === "pending" ? state.reason : "it has started"}`;
}
