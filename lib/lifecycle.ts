// A worker's life: every move from one stage to another, and what changes with it. No other module sets a stage.

import type { Conversation } from "./agents/agent.ts";
import { BossError } from "./base/errors.ts";
import { LOCAL } from "./config/settings.ts";
import type { Batch } from "./store/batch.ts";
import type { Store } from "./store/store.ts";
import { ownBranch, type Stage, type Supervision, type Worker } from "./store/worker.ts";
import type { WorkerChanges } from "./store/workers.ts";

/** The legal moves. One that may be repeated after a crash, or made by two processes, lists its own stage too. */
const MOVES = {
  claim: { from: ["queued"], to: "starting" },
  requeue: { from: ["starting"], to: "queued" },
  start: { from: ["starting"], to: "live" },
  adopt: { from: ["starting"], to: "parked" },
  fail: { from: ["starting"], to: "failed" },
  retry: { from: ["failed"], to: "queued" },
  park: { from: ["live"], to: "parked" },
  wake: { from: ["parked", "live"], to: "live" },
  kill: { from: ["starting", "live", "parked", "killed"], to: "killed" },
  reopen: { from: ["killed", "live", "parked"], to: "parked" },
  beginCleaning: { from: ["starting", "killed", "cleaning"], to: "cleaning" },
  keep: { from: ["cleaning"], to: "killed" },
  finishCleaning: { from: ["cleaning"], to: "cleaned" },
  beginRestoring: { from: ["cleaned"], to: "parked" },
  cancelRestoring: { from: ["parked"], to: "cleaned" },
} as const satisfies Record<string, { from: readonly Stage[]; to: Stage }>;

/** A worker is not in a stage from which a move can be made. */
export class IllegalMove extends BossError {}

type WorkerRef = Pick<Worker, "id" | "name">;

/** What is known of a worker before it is stored. */
export type NewWorker = Pick<
  Worker,
  "key" | "task" | "prompt" | "description" | "issue" | "adoptedPr" | "name" | "branch" | "dir"
>;

const QUEUED = { status: "queued", reason: "queued", supervision: "busy" } as const;

/** Stores a new worker, in the queue. */
export function enqueue(store: Store, batch: Batch, worker: NewWorker): Worker {
  return store.workers.insert({
    ...worker,
    ...QUEUED,
    uid: crypto.randomUUID(),
    batchId: batch.id,
    repo: batch.repo,
    metadata: {},
    stage: "queued",
    isHeld: false,
    ruleState: { handled: [], rounds: 0, nudges: 0 },
    createdAt: Date.now(),
  });
}

/** Takes a task out of the queue, for a host. Call it in the transaction that found that the task may start. */
export function claim(store: Store, worker: WorkerRef, host = LOCAL): Worker {
  return move(store, worker, "claim", ({ dir, site }) => ({
    ...{ status: "active", reason: "starting", startedAt: Date.now() },
    ...{ host: host === LOCAL ? undefined : host, site: undefined, dir: site?.plannedDir ?? dir },
  }));
}

/** Puts back a task whose start was interrupted and undone. */
export function requeue(store: Store, worker: WorkerRef): void {
  move(store, worker, "requeue", () => QUEUED);
}

/** Its agent is running. `problem` says why that has not taken its prompt. */
export function markStarted(store: Store, worker: WorkerRef, problem?: string): void {
  move(store, worker, "start", (current) => ({
    status: problem ? "waiting-human" : "active",
    reason: problem ?? "working",
    supervision: supervisionFor(store, current, problem ? "watching" : "busy"),
  }));
}

/** It has the worktree of an existing pull request. That may now hold work, as if an agent had run there long ago. */
export function markAdopted(store: Store, worker: WorkerRef): void {
  move(store, worker, "adopt", (current) => ({
    ...{ status: "idle", reason: "adopted", launch: { at: 0 } },
    supervision: supervisionFor(store, current, "busy"),
  }));
}

/** It could not start, and nothing of it is left. */
export function markFailed(store: Store, worker: WorkerRef, reason: string): void {
  move(store, worker, "fail", () => ({ status: "waiting-human", reason, supervision: "settled" }));
}

/** The user wants another try at a start that failed. */
export function retryStart(store: Store, worker: WorkerRef): void {
  move(store, worker, "retry", () => ({ ...QUEUED, isHeld: false }));
}

/** It could not start, but its agent has made something. The worktree stays, and the worker is the user's to judge. */
export function markFailedWithWork(store: Store, worker: WorkerRef, reason: string): void {
  move(store, worker, "kill", () => ({ status: "waiting-human", reason, supervision: "settled", isHeld: true }));
}

/** Its idle agent has ended, and is resumed when there is something to say. */
export function markParked(store: Store, worker: WorkerRef, conversation?: Conversation): void {
  move(store, worker, "park", (current) => ({ conversation: conversation ?? current.conversation }));
}

/** It has no agent, and cannot have one until Slurm starts its job. */
export function markAwaitingJob(store: Store, worker: WorkerRef, reason: string): void {
  store.transaction(() => {
    const current = store.workers.get(worker.id);
    if (current?.stage === "live") markParked(store, worker);
    if (!current || current.isHeld || current.reason === reason) return;
    const supervision = current.stage === "starting" ? "busy" : supervisionFor(store, current, "needs-slot");
    store.workers.update(worker.id, { status: "idle", reason, supervision });
    store.log(worker.name, "decided", `idle: ${reason}`);
  });
}

/** Its agent is about to be launched. A first launch is part of starting, and so is no move. */
export function markLaunching(store: Store, worker: WorkerRef, at: number, conversation?: Conversation): void {
  const changes = { launch: { at }, conversation, idleSince: undefined };
  if (store.workers.get(worker.id)?.stage !== "starting") move(store, worker, "wake", () => changes);
  else store.workers.update(worker.id, { ...changes, status: "active" });
}

/** Its agent has taken a message. Whoever sent that, the supervisor now has a turn to follow. */
export function markNewTurn(store: Store, worker: WorkerRef, conversation: Conversation | undefined): void {
  store.transaction(() => {
    store.workers.update(worker.id, { conversation, idleSince: undefined });
    if (!canMove(store.workers.get(worker.id), "wake")) return;
    move(
      store,
      worker,
      "wake",
      (current) =>
        current.isHeld
          ? {}
          : { status: "active", reason: "working", supervision: supervisionFor(store, current, "busy") },
    );
  });
}

/** The user has stopped it, and only the user brings it back. When `--clean` stops it, its pull request stays followed. */
export function markKilled(
  store: Store,
  worker: WorkerRef,
  { conversation, keepsFollowing }: { conversation?: Conversation; keepsFollowing?: boolean } = {},
): void {
  move(store, worker, "kill", (current) => ({
    supervision: "settled",
    conversation: conversation ?? current.conversation,
    idleSince: undefined,
    followedSince: keepsFollowing ? current.followedSince : undefined,
    ...!current.isHeld && (current.status === "active" || current.status === "blocked")
      ? { status: "idle", reason: "it was stopped before it had finished" }
      : {},
  }));
}

/** Someone has closed its session, which counts as killing it. The rules have yet to give it a last status. */
export function markClosed(store: Store, worker: WorkerRef): void {
  move(store, worker, "kill", () => ({ followedSince: undefined }));
}

/** The user wants back a worker that has no agent. */
export function reopen(store: Store, worker: WorkerRef): void {
  move(store, worker, "reopen", (current) => ({ supervision: supervisionFor(store, current, "busy") }));
}

/** All that is left of it is to be removed, by whoever holds its worktree's lock. */
export function beginCleaning(store: Store, worker: WorkerRef): void {
  move(store, worker, "beginCleaning");
}

/** Its worktree turned out to hold unsaved work, and stays. */
export function cancelCleaning(store: Store, worker: WorkerRef): void {
  move(store, worker, "keep", () => ({ followedSince: undefined }));
}

/** Nothing is left of it but its record. One whose agent never ran needs none. */
export function markCleaned(store: Store, worker: WorkerRef): void {
  store.transaction(() => {
    const { launch } = move(store, worker, "finishCleaning", ({ followedSince }) => ({
      // The rules have yet to see what a poll found while it was being removed.
      supervision: followedSince === undefined ? "settled" : "watching",
      branchState: undefined,
      idleSince: undefined,
    }));
    if (!launch) store.workers.delete(worker.id);
  });
}

/** The worktree that `--clean` removed is to be made again, on boss's own branch, by whoever holds its lock. */
export function beginRestoring(store: Store, worker: WorkerRef): void {
  move(store, worker, "beginRestoring", (current) => ({ branch: ownBranch(current) }));
}

/** Its worktree could not be made again, and nothing of that is left. */
export function cancelRestoring(store: Store, worker: WorkerRef): void {
  move(store, worker, "cancelRestoring", () => ({ status: "idle", idleSince: undefined }));
}

/** Deletes the records of those of some workers of which nothing exists: the queued and the failed. */
export function dropUnstarted(store: Store, workers: readonly Pick<Worker, "id">[]): void {
  store.transaction(() => {
    for (const { id } of workers) store.workers.deleteIfUnstarted(id);
  });
}

function canMove(worker: Worker | undefined, name: keyof typeof MOVES): worker is Worker {
  return MOVES[name].from.some((stage) => stage === worker?.stage);
}

/** Makes a move from the stage that the worker is in now, and returns the worker as it then is. */
function move(
  store: Store,
  { id, name }: WorkerRef,
  kind: keyof typeof MOVES,
  changesFor: (current: Worker) => WorkerChanges = () => ({}),
): Worker {
  return store.transaction(() => {
    const current = store.workers.get(id);
    const [stage, { to }] = [current?.stage ?? "gone", MOVES[kind]];
    if (!canMove(current, kind)) throw new IllegalMove(`Cannot make ${name} ${to}: it is ${stage}`);
    const changes = changesFor(current);
    store.workers.setStage(id, to, changes);
    return { ...current, ...changes, stage: to };
  });
}

function supervisionFor(store: Store, worker: Worker, wanted: Supervision): Supervision {
  return store.batchOf(worker).isSupervised ? wanted : "settled";
}
