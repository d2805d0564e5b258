// Brings statuses up to date for a command, without acting.

import { glanceAt } from "../../sessions/agent.ts";
import { contextsOf, reload } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { isRuled, type Worker } from "../../store/worker.ts";
import type { Clients } from "../clients.ts";
import { viewOf, type WorkerView } from "../view.ts";
import { reassess } from "./evaluate.ts";
import { groupByRepo, pollPullRequests } from "./poll.ts";

const TIMEOUT_MS = 15_000;
const MAX_TRIES = 3;
const WORKERS_AT_ONCE = 64;

/**
 * Looks at GitHub and at the agents now, and brings the statuses up to date. It prods nobody, but gives whether the
 * supervisor now has work that it had not.
 */
export async function refresh(store: Store, workers: Worker[], clients: Clients): Promise<boolean> {
  const lastMessage = store.messages.lastId();
  const ruled = workers.filter(isRuled);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  await Promise.all(
    Array.from(groupByRepo(store, ruled).values(), (group) => pollPullRequests(store, group, clients, signal)),
  );
  for (let start = 0; start < ruled.length; start += WORKERS_AT_ONCE) {
    await Promise.all(ruled.slice(start, start + WORKERS_AT_ONCE).map((worker) => updateStatus(store, worker)));
  }
  const needsSupervisor = ({ id, supervision, status }: Worker): boolean => {
    const now = store.workers.get(id);
    return supervision === "settled" && now !== undefined && (now.supervision !== "settled" || now.status !== status);
  };
  return ruled.some(needsSupervisor) || store.messages.lastId() > lastMessage;
}

async function updateStatus(store: Store, worker: Worker): Promise<void> {
  // The supervisor may get in first, with a decision on what GitHub said before.
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const context = reload({ store, worker });
    // One that cannot be observed keeps its status, and shows as `unknown`.
    if (!context || !isRuled(context.worker) || await reassess(context).catch(() => true)) return;
  }
}

/** Describes workers as they are now, without the network. */
export function viewsOf(store: Store, workers: Worker[]): Promise<WorkerView[]> {
  return Promise.all(contextsOf(store, workers).map(async (context) => viewOf(context, await glanceAt(context))));
}
