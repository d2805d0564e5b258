import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { clone } from "../../system/git_fetch.ts";
import { tryLock } from "../../system/lock.ts";
import { Clients } from "../clients.ts";
import { worktreeLock } from "../lock.ts";
import { claim, describeQueue, obstacleToStart } from "../queue.ts";
import { Bases, fetchBase } from "./base.ts";
import { diskShortage } from "./disk.ts";
import type { Order } from "./orders.ts";
import { type Ground, type Place, plan, type Planned } from "./plan.ts";
import { checkPrerequisites, draftBatch, matchIssues } from "./preflight.ts";
import { type Brief, describer, type Entry, readRequest, surveyGround } from "./request.ts";
import { startWorker } from "./start.ts";

/** The caller's side of a dispatch. */
export interface Dispatcher {
  /** Aborting takes back every task whose agent has not been given its prompt. */
  signal: AbortSignal;
  warn(text: string): void;
  /** Asks which of some issues is an order's. Unset when there is nobody to ask. */
  chooseIssue?(order: Order, numbers: number[]): Promise<number | "new" | undefined>;
  /** Hears of the workers that are about to start. */
  onStarting(workers: Worker[]): void;
  /** Hears that a task has started or failed. */
  onEntry(entry: Entry): void;
}

/** Gives each order a worker, starts those for which there is a place, and leaves the rest in the queue. */
export async function dispatch(store: Store, first: Brief, dispatcher: Dispatcher): Promise<Entry[]> {
  const { signal, warn } = dispatcher;
  const hasGitHub = await checkPrerequisites(first);
  const brief = await withCheckout(first, warn);
  const { request: { project, env }, settings } = brief;
  const [bases, clients] = [new Bases(), new Clients()];
  const fetching = fetchBase(store, { repo: project.dir, remote: project.remote, env, settings }, signal);
  const [base, ground, draft, doubts, describe] = await Promise.all([
    fetching,
    surveyGround(brief, fetching),
    draftBatch(store, brief, hasGitHub, warn),
    matchIssues(brief, () => clients.of({ github: project.github, env })),
    fetching.then((base) => describer(brief, base)),
  ]);
  if (base.warning) warn(base.warning);
  const refusals = await settleDoubts(store, brief, ground, doubts, dispatcher);
  const lowDisk = await diskShortage(draft, base.commit, Math.min(settings.jobs, brief.orders.length));
  signal.throwIfAborted();

  using locks = new DisposableStack();
  const rows = new Map<Planned, Worker>();
  const planned = store.transaction(() => {
    const planned = plan(store, brief.orders, ground, brief.request).map((item): Planned => {
      const reason = item.kind === "new" && refusals.get(item.order);
      return reason ? { ...item, kind: "refused", reason } : item;
    });
    const fresh = planned.filter((item) => item.kind === "new");
    if (fresh.length === 0) return planned;
    const batch = store.batches.insert(draft);
    bases.keep(batch, base);
    if (batch.isSupervised) store.notes.set("lowDisk", lowDisk);
    for (const { replaces } of fresh) if (replaces) store.workers.delete("id = ?", replaces.id);
    let mayStart = true;
    for (const item of fresh) {
      const worker = enqueue(store, batch, item.order, item.place, describe(item).prompt);
      rows.set(item, worker);
      mayStart &&= !batch.isSupervised || !lowDisk && !obstacleToStart(store, batch);
      if (!mayStart) continue;
      claim(store, worker);
      locks.use(tryLock(worktreeLock(store, worker)));
    }
    return planned;
  });

  const current = (item: Planned): Worker | undefined =>
    rows.has(item) ? store.workers.get(rows.get(item)!.id) : undefined;
  const starting = planned.flatMap((item) =>
    current(item)?.stage === "starting" ? [[item, current(item)!] as const] : []
  );
  for (const item of planned) if (item.kind === "refused") dispatcher.onEntry(describe(item));
  dispatcher.onStarting(starting.map(([, worker]) => worker));
  const results = new Map<Planned, Entry>();
  await Promise.all(starting.map(async ([item, worker]) => {
    await startWorker(store, worker, { bases, clients, signal, isPatient: false });
    const entry = conclude(store, describe(item), current(item));
    results.set(item, entry);
    if (entry.outcome !== "queued") dispatcher.onEntry(entry);
  }));
  const [any] = rows.values();
  if (any && signal.aborted) store.workers.delete("batch_id = ? AND stage = 'queued'", any.batchId);
  signal.throwIfAborted();
  const queued = { outcome: "queued", reason: describeQueue(store) ?? "" } as const;
  return planned.map((item) => results.get(item) ?? { ...describe(item), ...rows.has(item) ? queued : {} });
}

async function withCheckout(brief: Brief, warn: Dispatcher["warn"]): Promise<Brief> {
  const { request } = brief;
  const { cloneFrom, ...project } = request.project;
  if (!cloneFrom) return brief;
  warn(`Cloning ${cloneFrom} into ${project.dir}`);
  await clone(cloneFrom, project.dir, request.env);
  const cloned = await readRequest({ ...request, project });
  await checkPrerequisites(cloned);
  return cloned;
}

/** Puts each doubtful issue to the user. Gives the reason for each order that must wait for an answer. */
async function settleDoubts(
  store: Store,
  { orders, request }: Brief,
  ground: Ground,
  doubts: Map<Order, number[]>,
  { chooseIssue }: Dispatcher,
): Promise<Map<Order, string>> {
  const refusals = new Map<Order, string>();
  for (const { order, kind } of doubts.size > 0 ? plan(store, orders, ground, request) : []) {
    const numbers = kind === "new" && doubts.get(order);
    if (!numbers) continue;
    const choice = await chooseIssue?.(order, numbers);
    if (typeof choice === "number") order.issue = choice;
    const doubt = `issue ${numbers.map((number) => `#${number}`).join(" or ")} may or may not be this task's`;
    if (!choice) refusals.set(order, `${doubt}. Give --issue ${numbers[0]} to take it, or --issue new`);
  }
  return refusals;
}

function enqueue(store: Store, batch: Batch, order: Order, place: Place, prompt: string): Worker {
  const { key, task, description, issue } = order;
  return store.workers.insert({
    ...{
      uid: crypto.randomUUID(),
      batchId: batch.id,
      repo: batch.repo,
      key,
      task,
      description,
      issue,
      prompt,
      ...place,
    },
    ...{ stage: "queued", status: "queued", reason: "queued", outlook: "busy" } as const,
    ...{ isHeld: false, metadata: {}, memory: { handled: [], rounds: 0, rescues: 0 }, createdAt: Date.now() },
  });
}

/** How a start ended. The caller sees a failure, so no record of it need stay. */
function conclude(store: Store, entry: Entry, worker: Worker | undefined): Entry {
  if (worker?.stage === "failed") store.workers.delete("id = ?", worker.id);
  if (worker?.stage === "queued") return { ...entry, outcome: "queued" };
  if (worker?.stage !== "live") {
    return { ...entry, outcome: "failed", reason: worker?.stage === "failed" ? worker.reason : "it was killed" };
  }
  const hasReceipt = store.messages.count("worker_id = ? AND kind = 'prompt' AND state = 'delivered'", worker.id) > 0;
  const outcome = hasReceipt
    ? { outcome: "started" } as const
    : { outcome: "waiting-human", reason: worker.reason } as const;
  return { ...entry, prompt: worker.prompt, issue: worker.issue ?? null, ...outcome };
}
