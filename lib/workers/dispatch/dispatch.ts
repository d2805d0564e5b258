// A dispatch, from the request to started and queued workers.

import { exists } from "../../base/files.ts";
import { UsageError } from "../../base/errors.ts";
import { profileOf } from "../../config/load.ts";
import { LOCAL } from "../../config/settings.ts";
import { fetchBase } from "../../git/base.ts";
import { clone } from "../../git/fetch.ts";
import { lockRepository } from "../../git/git.ts";
import { claim, dropUnstarted, enqueue } from "../../lifecycle.ts";
import { NO_NETWORK } from "../../messages/destination.ts";
import { bindKey } from "../../messages/address.ts";
import { findCallersConversation } from "../../messages/caller.ts";
import { portableEnv } from "../../sessions/environment.ts";
import { hostStateOf } from "../../sessions/hosts.ts";
import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { tryLock } from "../../system/lock.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import { Clients } from "../clients.ts";
import { worktreeLock } from "../control/lock.ts";
import { claimIfFree, describeQueue } from "../queue.ts";
import { BaseCache } from "./base_cache.ts";
import { renewBudget } from "./budget.ts";
import { findClaims } from "./claims.ts";
import { findExistingNames } from "./existing_names.ts";
import { type ChooseIssue, matchIssues, resolveAmbiguity } from "./match_issues.ts";
import { diskShortage } from "./place.ts";
import { describer, type Entry, plan, type Planned, preview, specsToStart } from "./plan.ts";
import { checkBranchNames, checkHosts, checkPrerequisites } from "./prerequisites.ts";
import { type ResolvedRequest, resolveRequest } from "./request.ts";
import { type StartOptions, startWorker } from "./start.ts";

/** The caller's side of a dispatch. */
export interface DispatchListener {
  /** Aborting takes back every task whose agent has not been given its prompt. */
  signal: AbortSignal;
  warn(text: string): void;
  /** Unset when there is nobody to ask. */
  chooseIssue?: ChooseIssue;
  /** Hears that the store has the tasks, and which are about to start. */
  onAdmitted(starting: Worker[]): void;
  /** Hears that a task has started or failed. */
  onEntry(entry: Entry): void;
}

/** A task once the store has it. Only a new one has a `worker`, and only a starting one the `lock` of its worktree. */
interface Admitted {
  entry: Entry;
  worker?: Worker;
  lock?: Disposable;
}

/** Gives each task a worker, starts those for which there is a slot, and leaves the rest in the queue. */
export async function dispatch(store: Store, asked: ResolvedRequest, listener: DispatchListener): Promise<Entry[]> {
  const { signal, warn } = listener;
  const [clients, bases] = [new Clients(), new BaseCache(store, signal)];
  const options = { bases, clients, signal, retriesForever: false, dropsOnAbort: true, isFresh: true };
  const { budget, project: { dir: repo } } = asked.request;
  const keys = new Set(asked.specs.map(({ key }) => key));
  const parentId = budget && renewBudget(store, { budget, prices: asked.settings.prices, repo, keys }, warn);
  // Asking again for tasks that have workers needs neither the network nor a token.
  if (!asked.request.project.cloneFrom && specsToStart(store, asked).length === 0) {
    return startAll(store, (await preview(store, asked)).map((entry) => ({ entry })), options, listener);
  }

  // Check, clone, fetch and ask. Short of a clone, this makes nothing.
  const hasGitHub = await checkPrerequisites(asked);
  const answering = await checkHosts(store, asked, warn);
  const resolved = await withCheckout(store, asked, listener);
  const { request: { project, env, again }, settings } = resolved;
  const specs = specsToStart(store, resolved);
  const source = { repo: project.dir, remote: project.remote, env, baseRef: settings.base_ref };
  const github = () => clients.of({ github: project.github, env });
  const fetching = fetchBase(store.home, source, signal);
  const [base, existing, draft, ambiguous, describe] = await Promise.all([
    fetching,
    findExistingNames(store, resolved, fetching, answering),
    draftBatch(store, resolved, hasGitHub, warn),
    matchIssues({ ...resolved, specs }, github, signal),
    fetching.then((base) => describer(resolved, base, warn)),
    checkBranchNames(resolved),
  ]);
  if (base.warning) warn(base.warning);
  const refusals = await resolveAmbiguity(ambiguous, listener.chooseIssue);
  const claims = await findClaims(again ? [] : specs, github, listener);
  const lowDisk = await diskShortage(store, draft, base.commit, Math.min(settings.jobs, specs.length));
  signal.throwIfAborted();

  // One transaction names and stores every task, so that commands run at once never share a task or a name.
  using locks = new DisposableStack();
  const checked = new Set(specs);
  const tasks = store.transaction(() => {
    if (!specsToStart(store, resolved).every((spec) => checked.has(spec))) return undefined;
    const planned = plan(store, resolved.specs, existing, { again }).map((item): Planned => {
      if (item.kind !== "new") return item;
      const [reason, claim] = [refusals.get(item.spec), claims.get(item.spec)];
      if (claim) return { ...item, kind: "claimed", claim };
      return reason ? { ...item, kind: "refused", reason } : item;
    });
    const admitted = admit(store, draft, planned, describe, { lowDisk, parentId });
    for (const { lock } of admitted) locks.use(lock);
    return admitted;
  });

  // A task has left the queue meanwhile, perhaps because it was claimed, and nothing has been asked about it.
  if (!tasks) return await dispatch(store, resolved, listener);

  const first = tasks.find(({ worker }) => worker)?.worker;
  if (first) {
    bases.set(store.batchOf(first), base);
    // At once, or the supervisor would give the queued tasks the slots of those that are being undone.
    const queued = { batchId: first.batchId, stages: ["queued"] } as const;
    signal.addEventListener("abort", () => dropUnstarted(store, store.workers.listFields(["id"], queued)));
  }
  return await startAll(store, tasks, options, listener);
}

async function withCheckout(
  store: Store,
  resolved: ResolvedRequest,
  listener: DispatchListener,
): Promise<ResolvedRequest> {
  const { request } = resolved;
  const { cloneFrom, ...project } = request.project;
  if (!cloneFrom) return resolved;
  {
    using _turn = await lockRepository(store.home, project.dir, listener.signal);
    // Another command may have cloned it while this one waited.
    if (!exists(project.dir)) {
      listener.warn(`Cloning ${cloneFrom} into ${project.dir}`);
      await clone(cloneFrom, project.dir, request.env, listener.signal);
    }
  }
  const cloned = await resolveRequest({ ...request, project });
  for (const text of cloned.notes ?? []) if (!resolved.notes?.includes(text)) listener.warn(text);
  await checkPrerequisites(cloned);
  await checkHosts(store, cloned, () => {});
  return cloned;
}

/** All that a request's workers will share. */
async function draftBatch(
  store: Store,
  { request, settings, issues }: ResolvedRequest,
  hasGitHub: boolean,
  warn: (text: string) => void,
): Promise<Omit<Batch, "id">> {
  const { env, project, flags, notify, isSupervised, cleansUp } = request;
  const key = notify ?? (isSupervised ? settings.notify : undefined);
  const bound = key === undefined ? undefined : await bindKey(key, { store, env }).catch((error) => {
    if (notify !== undefined || !(error instanceof UsageError)) throw error;
    throw new UsageError(`Cannot use the notify setting: ${error.message}`, error.hint);
  });
  if (bound?.warning) warn(bound.warning);
  const address = bound?.address ?? (isSupervised ? await findCallersConversation({ store, env }) : undefined);
  return {
    repo: project.dir,
    remote: project.remote,
    github: hasGitHub ? project.github : undefined,
    env: portableEnv(env),
    socket: tmuxSocket(env),
    profile: profileOf(settings, settings.profile),
    flags,
    settings,
    notify: address,
    isSupervised,
    wantsIssues: issues !== "none",
    again: request.again,
    cleansUp,
    budget: request.budget,
    isQuiet: request.isQuiet,
    summaryTo: request.isQuiet ? address : undefined,
  };
}

/** Stores the new tasks, and claims those that may start. Their locks keep the supervisor from starting them too. */
function admit(
  store: Store,
  draft: Omit<Batch, "id">,
  planned: Planned[],
  describe: (planned: Planned) => Entry,
  { lowDisk, parentId }: { lowDisk?: string; parentId?: number },
): Admitted[] {
  const fresh = planned.filter((item) => item.kind === "new");
  if (fresh.length === 0) return planned.map((item) => ({ entry: describe(item) }));
  const batch = store.batches.insert(
    parentId ? { ...draft, parentId, budget: undefined, summaryTo: undefined } : draft,
  );
  if (batch.isSupervised) store.notes.set("lowDisk", lowDisk);
  dropUnstarted(store, fresh.flatMap(({ replaces }) => replaces ?? []));

  let mayStart = true;
  const hosts = batch.settings.host.filter((name) => !hostStateOf(store, name).outage);
  return planned.map((item, index) => {
    const entry = describe(item);
    if (item.kind !== "new") return { entry };
    const { key, task, description, issue, adoptedPr } = item.spec;
    const { prompt } = entry;
    const worker = enqueue(store, batch, { ...item.names, key, task, description, issue, adoptedPr, prompt });
    const claimed = !batch.isSupervised
      ? claim(store, worker, hosts[index % hosts.length])
      : mayStart && claimIfFree(store, batch, worker);
    mayStart = Boolean(claimed);
    return claimed ? { entry, worker: claimed, lock: tryLock(worktreeLock(store, worker)) } : { entry, worker };
  });
}

async function startAll(
  store: Store,
  tasks: Admitted[],
  options: StartOptions,
  to: DispatchListener,
): Promise<Entry[]> {
  to.onAdmitted(tasks.flatMap(({ worker }) => worker?.stage === "starting" ? worker : []));
  const entries = await Promise.all(tasks.map(async ({ entry, worker, lock }): Promise<Entry> => {
    if (worker?.stage === "queued") return { ...entry, outcome: "queued" };
    if (worker) await startWorker(store, worker, options);
    const ended = worker ? conclude(store, entry, worker) : entry;
    // Cleaning it away is not to wait for the slowest of the batch.
    lock?.[Symbol.dispose]();
    tell(to, ended);
    return ended;
  }));
  options.signal.throwIfAborted();
  const queued = tasks.find(({ worker }) => worker?.stage === "queued")?.worker;
  const batch = queued && store.batches.get(queued.batchId);
  const reason = batch && describeQueue(store, [batch]) || "";
  return entries.map((entry) => entry.outcome === "queued" ? { ...entry, reason: entry.reason || reason } : entry);
}

function tell({ signal, onEntry, warn }: DispatchListener, entry: Entry): void {
  const { name, outcome } = entry;
  if (outcome === "exists" || outcome === "done" || outcome === "claimed" || outcome === "queued") return;
  if (outcome === "started" || outcome === "adopted" || !signal.aborted) onEntry(entry);
  else if (outcome === "waiting-human") warn(`The agent of ${name} had been started with its prompt, so it goes on`);
}

/** How a start ended. The caller sees a failure, so no record of it need stay. */
function conclude(store: Store, planned: Entry, { id }: Worker): Entry {
  const worker = store.workers.get(id);
  if (worker?.stage === "queued") return { ...planned, outcome: "queued" };
  const entry = worker ? { ...planned, host: worker.host ?? LOCAL, working_dir: worker.dir } : planned;
  // The supervisor goes on with a start that waits for its host.
  if (worker?.stage === "starting") return { ...entry, outcome: "queued", reason: worker.reason };
  if (worker?.stage === "failed") dropUnstarted(store, [worker]);
  if (worker?.adoptedPr && worker.launch) return { ...entry, outcome: "adopted" };
  if (worker?.stage !== "live") {
    const hasFailed = worker?.stage === "failed" || worker?.stage === "killed" && worker.isHeld;
    return { ...entry, outcome: "failed", reason: hasFailed ? worker.reason : "it was killed" };
  }
  const live = { ...entry, prompt: worker.prompt, issue: worker.issue ?? null };
  const prompt = store.messages.promptOf(id);
  if (prompt?.obstacle === NO_NETWORK) return { ...live, outcome: "queued", reason: NO_NETWORK };
  const hasReceipt = prompt?.state === "delivered";
  return hasReceipt ? { ...live, outcome: "started" } : { ...live, outcome: "waiting-human", reason: worker.reason };
}
