import { dropUnstarted } from "../../lifecycle.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { Clients } from "../clients.ts";
import { describeQueue } from "../queue.ts";
import { admit, type Admitted } from "./admit.ts";
import { Bases } from "./base.ts";
import type { ResolvedRequest } from "./brief.ts";
import type { Entry } from "./entry.ts";
import { ordersToStart } from "./plan.ts";
import { prepare, type Requester } from "./prepare.ts";
import { preview } from "./preview.ts";
import { type StartOptions, startWorker } from "./start.ts";

/** The caller's side of a dispatch. */
export interface Dispatcher extends Requester {
  /** Hears that the store has the tasks, and which are about to start. */
  onAdmitted(starting: Worker[]): void;
  /** Hears that a task has started or failed. */
  onEntry(entry: Entry): void;
}

/** Gives each order a worker, starts those for which there is a place, and leaves the rest in the queue. */
export async function dispatch(store: Store, brief: ResolvedRequest, dispatcher: Dispatcher): Promise<Entry[]> {
  const { request: { project, again }, orders } = brief;
  const { signal } = dispatcher;
  const options = { bases: new Bases(), clients: new Clients(), signal, retriesForever: false, dropsOnAbort: true };
  // Asking again for what is in hand needs neither the network nor a token.
  if (!project.cloneFrom && ordersToStart(store, orders, { repo: project.dir, again }).length === 0) {
    return startAll(store, (await preview(store, brief)).map((entry) => ({ entry })), options, dispatcher);
  }
  const prepared = await prepare(store, brief, options.clients, dispatcher);
  signal.throwIfAborted();

  using locks = new DisposableStack();
  const tasks = admit(store, prepared, locks);
  const first = tasks.find(({ worker }) => worker)?.worker;
  if (first) {
    options.bases.keep(store.batchOf(first), prepared.base);
    // At once, or the supervisor would give the queued tasks the places of those that are being undone.
    signal.addEventListener(
      "abort",
      () => dropUnstarted(store, store.workers.list({ batchId: first.batchId, stages: ["queued"] })),
    );
  }
  return await startAll(store, tasks, options, dispatcher);
}

async function startAll(store: Store, tasks: Admitted[], options: StartOptions, to: Dispatcher): Promise<Entry[]> {
  to.onAdmitted(tasks.flatMap(({ worker }) => worker?.stage === "starting" ? worker : []));
  const entries = await Promise.all(tasks.map(async ({ entry, worker, held }): Promise<Entry> => {
    if (worker?.stage === "queued") return { ...entry, outcome: "queued" };
    if (worker) await startWorker(store, worker, options);
    const ended = worker ? conclude(store, entry, worker) : entry;
    // Cleaning it away is not to wait for the slowest of the batch.
    held?.[Symbol.dispose]();
    tell(to, ended);
    return ended;
  }));
  options.signal.throwIfAborted();
  const reason = describeQueue(store) ?? "";
  return entries.map((entry) => entry.outcome === "queued" ? { ...entry, reason } : entry);
}

function tell({ signal, onEntry, warn }: Dispatcher, entry: Entry): void {
  const { name, outcome } = entry;
  if (outcome === "exists" || outcome === "done") return;
  if (outcome === "started" || !signal.aborted) onEntry(entry);
  else if (outcome === "waiting-human") warn(`The agent of ${name} had been started with its prompt, so it goes on`);
}

/** How a start ended. The caller sees a failure, so no record of it need stay. */
function conclude(store: Store, entry: Entry, { id }: Worker): Entry {
  const worker = store.workers.get(id);
  if (worker?.stage === "failed") dropUnstarted(store, [worker]);
  if (worker?.stage !== "live") {
    return { ...entry, outcome: "failed", reason: worker?.stage === "failed" ? worker.reason : "it was killed" };
  }
  const live = { ...entry, prompt: worker.prompt, issue: worker.issue ?? null };
  const hasReceipt = store.messages.promptOf(id)?.state === "delivered";
  return hasReceipt ? { ...live, outcome: "started" } : { ...live, outcome: "waiting-human", reason: worker.reason };
}
