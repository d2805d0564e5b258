import { limiter } from "../../base/async.ts";
import { contextOf, contextsOf, Panes } from "../../sessions/context.ts";
import { stateOf } from "../../sessions/observe.ts";
import type { Store } from "../../store/store.ts";
import { isUnderWay, type Worker } from "../../store/worker.ts";
import type { Clients } from "../clients.ts";
import { viewOf, type WorkerView } from "../view.ts";
import { groupByRepo, pollPullRequests } from "./poll.ts";
import { reassess } from "./reconcile.ts";

const TIMEOUT_MS = 15_000;
const MAX_TRIES = 3;

/**
 * Looks at GitHub and at the agents now, and brings the statuses up to date. It prods nobody, but gives whether the
 * supervisor now has work that it had not.
 */
export async function refresh(store: Store, workers: Worker[], clients: Clients): Promise<boolean> {
  const lastMessage = store.messages.lastId();
  const underWay = workers.filter(isUnderWay);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  await Promise.all(
    Array.from(groupByRepo(store, underWay).values(), (group) => pollPullRequests(store, group, clients, signal)),
  );
  const [panes, limit] = [new Panes(), limiter(8)];
  await Promise.all(underWay.map(({ id }) =>
    limit(async () => {
      // The supervisor may get in first, with a decision on what GitHub said before.
      for (let tries = 0; tries < MAX_TRIES; tries++) {
        const worker = store.workers.get(id);
        // One that cannot be observed keeps its status, and shows as `unknown`.
        if (!worker || !isUnderWay(worker) || await reassess(contextOf(store, worker, panes)).catch(() => true)) break;
      }
    })
  ));
  const needsSupervisor = ({ id, supervision, status }: Worker): boolean => {
    const now = store.workers.get(id);
    return supervision === "settled" && now !== undefined && (now.supervision !== "settled" || now.status !== status);
  };
  return underWay.some(needsSupervisor) || store.messages.lastId() > lastMessage;
}

/** Describes workers as they are now, without the network. */
export function viewsOf(store: Store, workers: Worker[]): Promise<WorkerView[]> {
  return Promise.all(contextsOf(store, workers).map(async (context) => viewOf(context, await stateOf(context))));
}
