// The supervisor's main loop.

import { poll, sleep } from "../base/async.ts";
import { exists } from "../base/files.ts";
import { VERSION } from "../base/version.ts";
import type { Store } from "../store/store.ts";
import { tryLock } from "../system/lock.ts";
import { machineName } from "../system/machine.ts";
import { identify } from "../system/processes.ts";
import { Clients } from "../workers/clients.ts";
import { supervisorLock } from "./control.ts";
import { stayAwake } from "./periodic/keep_awake.ts";
import { pollDonePullRequests } from "./periodic/done_pull_requests.ts";
import { deliverMessages } from "./periodic/messages.ts";
import { probeHosts } from "./periodic/hosts.ts";
import { moveQueue } from "./periodic/queue.ts";
import { pollGitHub } from "./periodic/pull_requests.ts";
import { maintenance } from "./periodic/maintenance.ts";
import { keepSpares } from "./periodic/spares.ts";
import { runWatches } from "./periodic/watches.ts";
import { reconcileWorkers } from "./periodic/workers.ts";
import { MAX_PAUSE_MS, type PeriodicTask, type SupervisorContext } from "./periodic_task.ts";
import { Jobs } from "./jobs.ts";

const PERIODIC_TASKS: readonly ((context: SupervisorContext) => PeriodicTask)[] = [
  maintenance,
  runWatches,
  deliverMessages,
  pollGitHub,
  pollDonePullRequests,
  reconcileWorkers,
  moveQueue,
  probeHosts,
  keepSpares,
  stayAwake,
];

/**
 * The longest pause after a pass, and how often in it to ask the store whether another process has written. A pass is
 * quiet if it stored nothing and left no job running.
 */
const PAUSES = { busy: { longestMs: 1000, listenMs: 200 }, quiet: { longestMs: MAX_PAUSE_MS, listenMs: 500 } };
const MIN_PAUSE_MS = 20;
/** A gap this long between two readings of the clock means that the machine slept, or its clock jumped. */
const BREAK_MS = 5000;
const GRACE_MS = 5000;
/** One pass may hear from GitHub, and it takes another to act on that. */
const LAST_PASSES = 2;

/** Supervises until there is nothing left to do, or `signal` aborts. False if another supervisor is running. */
export async function supervise(store: Store, signal: AbortSignal): Promise<boolean> {
  const jobs = new Jobs(store, signal);
  const context = {
    store,
    jobs,
    signal,
    clients: new Clients(),
    awakeSince: watchClock(),
    polledWorkers: new Set<number>(),
  };
  const tasks = PERIODIC_TASKS.map((task) => task(context));
  for (let isFirst = true;; isFirst = false) {
    {
      // Whoever asks whether a supervisor is running holds the lock for an instant.
      using held = await poll(() => tryLock(supervisorLock(store)), { timeoutMs: 500, signal });
      if (!held) return !isFirst;
      store.notes.set("supervisor", {
        process: identify(Deno.pid),
        machine: machineName(),
        version: VERSION,
        startedAt: Date.now(),
      });
      await work(context, tasks);
      // All that it does survives a crash, so it need not wait for a job that hangs.
      if (signal.aborted) await poll(() => jobs.isIdle, { timeoutMs: GRACE_MS });
      if (signal.aborted || !exists(supervisorLock(store))) return true;
    }
    // A command that added work just before the lock was released took this supervisor to be on it.
    if (!hasWork(tasks)) return true;
  }
}

async function work({ store, jobs, signal, awakeSince }: SupervisorContext, tasks: PeriodicTask[]): Promise<void> {
  signal.addEventListener("abort", () => jobs.wake());
  let passesWithoutWork = 0;
  // With its directory deleted, another supervisor could start beside this one.
  while (passesWithoutWork < LAST_PASSES && !signal.aborted && exists(supervisorLock(store))) {
    const [since, news, revision, writes] = [awakeSince(), jobs.listen(), store.revision(), store.writes()];
    let dueAt = Date.now() + MAX_PAUSE_MS;
    for (const [index, task] of tasks.entries()) {
      try {
        dueAt = Math.min(dueAt, task.tick() ?? Infinity);
      } catch (error) {
        jobs.logError(PERIODIC_TASKS[index]!.name, undefined, error);
      }
    }
    if (!hasWork(tasks)) {
      await poll(() => jobs.isIdle || signal.aborted || hasWork(tasks));
      passesWithoutWork = hasWork(tasks) ? 0 : passesWithoutWork + 1;
      continue;
    }
    passesWithoutWork = 0;
    const { longestMs, listenMs } = PAUSES[jobs.isIdle && store.writes() === writes ? "quiet" : "busy"];
    await sleep(MIN_PAUSE_MS);
    const timeoutMs = Math.min(dueAt - Date.now(), longestMs);
    const hasChanged = (): boolean => awakeSince() !== since || store.revision() !== revision;
    await poll(hasChanged, { timeoutMs, intervalMs: listenMs, signal: news });
  }
}

function hasWork(tasks: PeriodicTask[]): boolean {
  return tasks.some((task) => task.hasWork());
}

/** Makes the function that says since when the supervisor has run without a break. It must be called often. */
function watchClock(): () => number {
  let [since, last] = [Date.now(), Date.now()];
  return () => {
    const now = Date.now();
    if (Math.abs(now - last) > BREAK_MS) since = now;
    last = now;
    return since;
  };
}
