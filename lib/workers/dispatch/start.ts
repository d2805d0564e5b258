// Starts one worker: its worktree, its issue and its first prompt.

import { sleep } from "../../base/async.ts";
import { BossError, describeError } from "../../base/errors.ts";
import { remove } from "../../base/files.ts";
import { workerDirectory } from "../../base/home.ts";
import { redact } from "../../base/secrets.ts";
import type { Base } from "../../git/base.ts";
import { readAdoptable } from "../../github/adoptable.ts";
import { HostUnreachable, NameTaken } from "../../hosts/host.ts";
import { dropUnstarted, markAdopted, markFailed, markFailedWithWork, markStarted, requeue } from "../../lifecycle.ts";
import { awaitDelivery } from "../../messages/courier.ts";
import { NO_NETWORK } from "../../messages/destination.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { post } from "../../messages/outbox.ts";
import { contextOf, reload, type WorkerContext } from "../../sessions/context.ts";
import { mirrorMetadata } from "../../sessions/mirror.ts";
import { StoreError } from "../../store/database.ts";
import type { Message } from "../../store/message.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { sparseDirectories } from "../../tasks/template.ts";
import type { Clients } from "../clients.ts";
import { withAgent } from "../control/lock.ts";
import { rescueWork, safePlacesOf } from "../control/rescue.ts";
import { checkOutPullRequest } from "../control/restore.ts";
import { report, reportStatus } from "../notify.ts";
import { recordFailedStart, recordStart } from "../queue.ts";
import { noteSparesOf } from "../spare_notes.ts";
import type { BaseCache } from "./base_cache.ts";
import { reasonToDrop } from "./claims.ts";
import { findRoutes, firstPrompt } from "./first_prompt.ts";
import { findOrCreateIssue } from "./open_issue.ts";
import { awaitsHost, HostFull, place } from "./place.ts";
import { type RetryOptions, withRetries } from "./retries.ts";

const RECEIPT_SECONDS = 120;

export interface StartOptions extends RetryOptions {
  bases: BaseCache;
  clients: Clients;
  /** Aborting puts the task back in the queue, unless its agent has been given the prompt. */
  signal: AbortSignal;

  /** Whether a failure is reported, as it must be when nobody is at a terminal to see it. */
  reportsFailure?: boolean;
  /** Whether aborting drops the task, and does not put it back. */
  dropsOnAbort?: boolean;
  /** Whether the task was asked for just now, so that its issue need not be looked at again. */
  isFresh?: boolean;
}

/**
 * Takes a worker from `starting` to `live`, or to `failed` with nothing of it left, unless its agent has made something.
 * It carries on from wherever an earlier call was cut off, and leaves off if it must wait for its host. The caller holds
 * the worktree's lock.
 */
export async function startWorker(store: Store, worker: Worker, options: StartOptions): Promise<void> {
  const context = contextOf(store, worker);
  const cancel = new AbortController();
  const signal = AbortSignal.any([options.signal, cancel.signal]);
  const postponed = new AbortController();
  const watcher = setInterval(() => {
    // `boss kill` says so by changing the stage.
    if (!isStarting(context)) cancel.abort();
    else if (worker.host && store.messages.promptOf(worker.id) && awaitsHost(store, store.workers.get(worker.id)!)) {
      postponed.abort();
    }
  }, 250);
  try {
    if (!options.isFresh && await dropIfUnwanted(context, { ...options, signal })) return;
    if (worker.adoptedPr) return await adopt(context, { ...options, signal });
    const prompt = store.messages.promptOf(worker.id) ?? await makeReady(context, { ...options, signal });
    const timeoutMs = 1000 * Math.min(RECEIPT_SECONDS, Math.max(10, context.batch.settings.stuck_seconds));
    const wait = { timeoutMs, signal: AbortSignal.any([signal, postponed.signal]), stopsForPerson: true };
    const sent = await awaitDelivery(store, prompt, wait);
    if (sent.state === "failed") throw new BossError(sent.obstacle ?? "its agent did not start");
    if (!sent.attempt) signal.throwIfAborted();
    if (sent.state === "pending" && postponed.signal.aborted) return;
    goLive(context, sent, signal.aborted);
  } catch (error) {
    if (error instanceof StoreError) throw error;
    // Ctrl-C reaches git and tmux too, and their failure can get here before the signal does.
    await sleep(50);
    if (!isStarting(context)) return;
    if (!signal.aborted && (error instanceof HostUnreachable || error instanceof HostFull)) postpone(context, error);
    else await undo(context, signal.aborted ? undefined : error, options).catch((error) => postpone(context, error));
    return;
  } finally {
    clearInterval(watcher);
  }
  await mirrorMetadata(reload(context) ?? context).catch((error) =>
    store.log(worker.name, "error", describeError(error))
  );
}

/** Drops a task whose issue has closed, or been claimed, while it was in the queue. */
async function dropIfUnwanted(context: WorkerContext, options: StartOptions): Promise<boolean> {
  const { store, worker, batch } = context;
  const reason = !worker.base && batch.github && await reasonToDrop(context, () => options.clients.of(batch), options);
  if (!reason) return false;
  store.transaction(() => {
    if (!isStarting(context)) return;
    store.log(worker.name, "decided", `dropped from the queue: ${reason}`);
    if (!batch.isQuiet) report(store, { batch }, `${worker.name} is dropped from the queue: ${reason}`);
    requeue(store, worker);
    dropUnstarted(store, [worker]);
  });
  return true;
}

/** Makes all that the agent needs, and posts its prompt. The issue comes last, since it alone cannot be undone. */
async function makeReady(
  context: WorkerContext,
  { bases, clients, signal, retriesForever }: StartOptions,
): Promise<Message> {
  const { store, worker, batch, agent } = context;
  if (worker.base && !await rollBack(context)) throw new BossError("an earlier start was cut short");
  const base = await bases.get(batch, signal);
  const { kinds } = batch.settings;
  const routes = await findRoutes([worker], kinds, {
    repo: { dir: batch.repo, env: batch.env },
    commit: base.commit,
    agent,
  });
  await makeWorktree(await place(context, base.commit, signal), base, signal);

  let { issue } = worker;
  if (issue === undefined && batch.wantsIssues) {
    store.workers.update(worker.id, { reason: "opening its issue" });
    issue = await findOrCreateIssue(context, await clients.of(batch), { signal, retriesForever });
  }
  const { text } = firstPrompt(worker, kinds, { routes, issue });
  return store.transaction(() => {
    store.workers.update(worker.id, { issue, prompt: text, reason: `starting ${batch.profile.agent}` });
    return post(store, { address: addressOf(worker), kind: "prompt", text, workerId: worker.id });
  });
}

/** Gets the worktree of an existing pull request. The rules start an agent there when it has something to fix. */
async function adopt(context: WorkerContext, options: StartOptions): Promise<void> {
  const [{ store, worker, batch }, { bases, clients, signal }] = [context, options];
  if (worker.base) await rollBack(context);
  // It may have changed while the task was in the queue.
  const read = async () => readAdoptable(await clients.of(batch), worker.adoptedPr!, { signal });
  const pr = await withRetries(context, "read its pull request", options, read);
  if (typeof pr === "string") throw new BossError(pr);
  const placed = await place(context, (await bases.get(batch, signal)).commit, signal);
  store.workers.update(worker.id, { base: pr.head, reason: "checking out" });
  await checkOutPullRequest(placed, pr, signal);
  await noteSparesOf(placed);
  store.transaction(() => {
    if (!isStarting(context)) return;
    markAdopted(store, worker);
    store.log(worker.name, "did", `adopted #${pr.number}`);
  });
}

async function makeWorktree(context: WorkerContext, base: Base, signal: AbortSignal): Promise<void> {
  const { store, worker: { id, branch, task }, batch: { settings }, host } = context;
  const hosted = { ...context.hosted, base: base.commit };
  const sparse = sparseDirectories(settings.sparse, task?.subject);
  if (base.remoteBranches.has(branch)) throw new NameTaken(`the branch ${branch}`);
  await host.checkVacant(hosted);
  store.workers.update(id, { base: base.commit, reason: "checking out" });
  const { isRecycled } = await host.makeWorktree(hosted, sparse, signal).catch((error) => {
    if (error instanceof NameTaken) store.workers.update(id, { base: undefined });
    throw error;
  });
  if (isRecycled) store.log(hosted.name, "did", "recycled a spare worktree");
  await noteSparesOf(context);
  if (settings.setup.length === 0) return;
  store.workers.update(id, { reason: "running setup" });
  await host.runSetup(hosted, settings.setup, signal);
}

function goLive(context: WorkerContext, prompt: Message, wasInterrupted: boolean): void {
  const { store, worker } = context;
  store.transaction(() => {
    if (!isStarting(context)) return;
    const isWell = prompt.state === "delivered" || prompt.obstacle === NO_NETWORK || wasInterrupted;
    const reason = isWell ? "working" : `it has not taken its prompt: ${prompt.obstacle}`;
    markStarted(store, worker, isWell ? undefined : reason);
    if (isWell) recordStart(store);
    else recordFailedStart(store, worker, reason);
  });
}

/** A task of which its host has nothing yet can go to another. Any other start goes on when the host is back. */
function postpone(context: WorkerContext, error: unknown): void {
  if (!(error instanceof HostUnreachable || error instanceof HostFull)) throw error;
  const { store, worker, batch } = context;
  store.transaction(() => {
    if (!isStarting(context)) return;
    const mayMove = !store.workers.get(worker.id)?.base && (batch.isSupervised || error instanceof HostFull);
    if (mayMove) requeue(store, worker);
    else store.workers.update(worker.id, { reason: error.message });
  });
}

/** Ends a start that failed, or with no `failure` one that was interrupted. */
async function undo(
  context: WorkerContext,
  failure: unknown,
  { dropsOnAbort, reportsFailure }: StartOptions,
): Promise<void> {
  const { store, worker, batch } = context;
  const isRolledBack = await rollBack(context);
  store.transaction(() => {
    if (!isStarting(context)) return;
    if (failure === undefined && isRolledBack) {
      requeue(store, worker);
      return dropUnstarted(store, dropsOnAbort ? [worker] : []);
    }
    const reason = redact(describeError(failure ?? "its start was interrupted"), batch.env);
    const { dir } = store.workers.get(worker.id)!;
    if (isRolledBack) markFailed(store, worker, reason);
    else markFailedWithWork(store, worker, `${reason}. What its agent made is kept in ${dir}`);
    store.log(worker.name, "error", reason);
    if (reportsFailure) reportStatus(store, store.workers.get(worker.id)!);
    recordFailedStart(store, worker, reason);
  });
  if (isRolledBack) remove(workerDirectory(store.home, worker.uid));
}

/** Removes whatever a start got as far as making. False, with only its session ended, if its agent has made anything. */
async function rollBack(context: WorkerContext): Promise<boolean> {
  return await withAgent(context, async (current) => {
    const { store, worker: { id, stage, launch, base }, host, hosted } = current;
    if (stage !== "starting") return false;
    if (launch) {
      await host.stop(hosted, "session");
      if (await host.hasNewWork(hosted).catch(() => true)) return false;
      await rescueWork(current);
    }
    store.messages.deletePromptOf(id);
    if (base) await host.remove(hosted, safePlacesOf(current)).then(() => noteSparesOf(current));
    store.workers.update(id, { base: undefined, launch: undefined, conversation: undefined });
    return true;
  }) ?? true;
}

function isStarting({ store, worker }: WorkerContext): boolean {
  return store.workers.count({ ids: [worker.id], stages: ["starting"] }) > 0;
}
