import { findSkill } from "../../agents/skills.ts";
import { sleep } from "../../base/async.ts";
import { redact } from "../../base/env.ts";
import { BossError, describeError } from "../../base/errors.ts";
import { remove } from "../../base/files.ts";
import { dropUnstarted, markFailed, markStarted, requeue } from "../../lifecycle.ts";
import { awaitDelivery } from "../../messages/courier.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { post } from "../../messages/outbox.ts";
import { contextOf, type WorkerContext } from "../../sessions/context.ts";
import { endSession } from "../../sessions/end.ts";
import { mirrorMetadata } from "../../sessions/metadata.ts";
import { StoreError } from "../../store/database.ts";
import type { Message } from "../../store/message.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { reviewPrompt } from "../../tasks/prompt.ts";
import type { Clients } from "../clients.ts";
import { withAgent } from "../control/lock.ts";
import { noteFailedStart } from "../queue.ts";
import type { Bases } from "./base.ts";
import { findOrCreateIssue } from "./issues.ts";
import { makeWorktree, unmakeWorktree } from "./worktree.ts";

const RECEIPT_SECONDS = 120;

export interface StartOptions {
  bases: Bases;
  clients: Clients;
  /** Aborting puts the task back in the queue, unless its agent has been given the prompt. */
  signal: AbortSignal;
  /** Whether to sit out GitHub's outages, as the supervisor can and a person at a terminal cannot. */
  retriesForever: boolean;
  /** Whether aborting drops the task, and does not put it back. */
  dropsOnAbort?: boolean;
}

/**
 * Takes a worker from `starting` to `live`, or to `failed` with nothing of it left. It carries on from wherever an
 * earlier call was cut off. The caller holds the worktree's lock.
 */
export async function startWorker(store: Store, worker: Worker, options: StartOptions): Promise<void> {
  const context = contextOf(store, worker);
  const cancel = new AbortController();
  const signal = AbortSignal.any([options.signal, cancel.signal]);
  // `boss kill` says so by changing the stage.
  const watcher = setInterval(() => isStarting(context) || cancel.abort(), 250);
  try {
    const prompt = store.messages.promptOf(worker.id) ?? await makeReady(context, { ...options, signal });
    const timeoutMs = 1000 * Math.min(RECEIPT_SECONDS, Math.max(10, context.batch.settings.stuck_seconds));
    const sent = await awaitDelivery(store, prompt, { timeoutMs, signal, stopsForPerson: true });
    if (sent.state === "failed") throw new BossError(sent.obstacle ?? "its agent did not start");
    if (!sent.attempt) signal.throwIfAborted();
    goLive(context, sent, signal.aborted);
  } catch (error) {
    if (error instanceof StoreError) throw error;
    // Ctrl-C reaches git and tmux too, and their failure can get here before the signal does.
    await sleep(50);
    if (isStarting(context)) await undo(context, signal.aborted ? undefined : error, options);
    return;
  } finally {
    clearInterval(watcher);
  }
  await mirrorMetadata(contextOf(store, worker)).catch((error) =>
    store.log(worker.name, "error", describeError(error))
  );
}

/** Makes all that the agent needs, and posts its prompt. The issue comes last, since it alone cannot be undone. */
async function makeReady(
  context: WorkerContext,
  { bases, clients, signal, retriesForever }: StartOptions,
): Promise<Message> {
  const { store, worker, batch, agent } = context;
  await unmakeWorktree(context);
  const base = await bases.of(store, batch, signal);
  const kind = worker.task && batch.settings.kinds[worker.task.kind];
  const skill = kind?.skill
    ? await findSkill({ dir: batch.repo, env: batch.env }, base.commit, kind.skill, agent)
    : undefined;
  await makeWorktree(context, base, signal);

  let { issue } = worker;
  if (issue === undefined && batch.wantsIssues) {
    store.workers.update(worker.id, { reason: "opening its issue" });
    issue = await findOrCreateIssue(context, await clients.of(batch), { signal, retriesForever });
  }
  const text = worker.task && kind ? reviewPrompt(worker.task, kind, { skill, issue }) : worker.prompt;
  return store.transaction(() => {
    store.workers.update(worker.id, { issue, prompt: text, reason: `starting ${batch.profile.agent}` });
    return post(store, { address: addressOf(worker), kind: "prompt", text, workerId: worker.id });
  });
}

function goLive(context: WorkerContext, prompt: Message, wasInterrupted: boolean): void {
  const { store, worker } = context;
  store.transaction(() => {
    if (!isStarting(context)) return;
    const isWell = prompt.state === "delivered" || wasInterrupted;
    const reason = isWell ? "working" : `it has not taken its prompt: ${prompt.obstacle}`;
    markStarted(store, worker, isWell ? undefined : reason);
    if (isWell) store.notes.set("failedStarts", undefined);
    else noteFailedStart(store, worker, reason);
  });
}

async function undo(context: WorkerContext, failure: unknown, { dropsOnAbort }: StartOptions): Promise<void> {
  const { store, worker, batch, directory } = context;
  await withAgent(context, async (current) => {
    if (current.worker.launch) await endSession(current);
    store.messages.deletePromptOf(worker.id);
    store.workers.update(worker.id, { launch: undefined, conversation: undefined });
  });
  await unmakeWorktree(context);
  store.transaction(() => {
    if (!isStarting(context)) return;
    if (failure === undefined) {
      requeue(store, worker);
      return dropUnstarted(store, dropsOnAbort ? [worker] : []);
    }
    const reason = redact(describeError(failure), batch.env);
    markFailed(store, worker, reason);
    store.log(worker.name, "error", reason);
    noteFailedStart(store, worker, reason);
  });
  remove(directory);
}

function isStarting({ store, worker }: WorkerContext): boolean {
  return store.workers.count({ ids: [worker.id], stages: ["starting"] }) > 0;
}
