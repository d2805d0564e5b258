// Launches and observes a worker's agent through its host, and records that in the store.

import type { AgentState } from "../agents/agent.ts";
import { sleep } from "../base/async.ts";
import { describeError } from "../base/errors.ts";
import { LAUNCH_GRACE_MS, type LaunchPlan, Unreachable, type WorkerObservation } from "../hosts/host.ts";
import { markLaunching } from "../lifecycle.ts";
import type { WorkerContext } from "./context.ts";
import { commandOn } from "./hosts.ts";

export interface LaunchRequest {
  prompt?: string;
  /** The prompt is the whole task, which begins a conversation. */
  isTask?: boolean;
  /** Records the caller's own intent, in the transaction that records the launch. */
  recordIntent?(at: number): void;
}

/** Starts a worker's agent, in its old conversation if it had one. The caller holds the worker's lock. */
export async function launchAgent(
  context: WorkerContext,
  { prompt, isTask, recordIntent }: LaunchRequest = {},
): Promise<void> {
  const { store, worker, batch: { profile, settings }, host, hosted } = context;
  const hasBegun = worker.conversation || store.messages.promptOf(worker.id)?.state === "delivered";
  const plan: LaunchPlan = {
    command: commandOn(context.batch, worker.host, profile.command),
    prompt,
    resume: isTask ? "never" : hasBegun ? "always" : "if-any",
    trust: settings.trust,
  };
  const { conversation, isResumed } = await host.prepareLaunch(hosted, plan);
  const at = Date.now();
  store.transaction(() => {
    recordIntent?.(at);
    markLaunching(store, worker, at, conversation);
  });
  const { sessionName, ...launch } = await host.launch(hosted);
  store.workers.update(worker.id, { launch: { at, ...launch } });
  store.log(worker.name, "did", `${isResumed ? "resumed" : "started"} ${profile.agent} in ${sessionName}`);
}

/** Observes an agent, once it is clear what has come of a launch that a crash cut short. */
export async function observeAfterLaunch(
  { worker: { launch }, host, hosted }: WorkerContext,
): Promise<WorkerObservation> {
  if (launch && !launch.process) await sleep(Math.max(0, LAUNCH_GRACE_MS - Math.abs(Date.now() - launch.at)) + 1);
  return host.observe(hosted);
}

/** What can be shown of an agent. */
export interface Glance {
  /** What cannot be observed is `unknown`. */
  state: AgentState;
  /** Why its machine gave no answer. */
  unreachable?: string;
}

export async function glanceAt({ worker: { stage, launch }, host, hosted }: WorkerContext): Promise<Glance> {
  if (!launch) return { state: "unknown" };
  if (stage !== "live" && stage !== "starting") return { state: "exited" };
  return await host.observe(hosted).then(({ state }): Glance => ({ state })).catch((error) => {
    return { state: "unknown", unreachable: error instanceof Unreachable ? describeError(error) : undefined };
  });
}

export async function stateOf(context: WorkerContext): Promise<AgentState> {
  return (await glanceAt(context)).state;
}

/** Gets past the folder-trust dialog, if the settings allow that. False when it is not showing. */
export async function passTrustDialog({ store, worker, batch, host, hosted }: WorkerContext): Promise<boolean> {
  const isAnswered = batch.settings.trust && await host.acceptTrustDialog(hosted);
  if (isAnswered) store.log(worker.name, "did", `trusted ${batch.repo}`);
  return isAnswered;
}
