import { limiter } from "../base/async.ts";
import { stateOf } from "../sessions/observe.ts";
import { Panes, sessionOf, sessionsOf } from "../sessions/session.ts";
import type { Store } from "../store/store.ts";
import { isUnderWay, type Worker } from "../store/worker.ts";
import type { Clients } from "./clients.ts";
import { flocksOf, lookAt } from "./sightings.ts";
import { reassess } from "./tend.ts";
import { viewOf, type WorkerView } from "./view.ts";

const PATIENCE_MS = 15_000;
const MOST_TRIES = 3;

/**
 * Looks at GitHub and at the agents now, and brings the statuses up to date. It prods nobody, but gives whether the
 * supervisor now has work that it had not.
 */
export async function refresh(store: Store, workers: Worker[], clients: Clients): Promise<boolean> {
  const lastMessage = store.database.number("SELECT max(id) FROM messages");
  const underWay = workers.filter(isUnderWay);
  const signal = AbortSignal.timeout(PATIENCE_MS);
  await Promise.all(Array.from(flocksOf(store, underWay).values(), (flock) => lookAt(store, flock, clients, signal)));
  const [panes, fewAtATime] = [new Panes(), limiter(8)];
  await Promise.all(underWay.map(({ id }) =>
    fewAtATime(async () => {
      // The supervisor may get in first, with a decision on what GitHub said before.
      for (let tries = 0; tries < MOST_TRIES; tries++) {
        const worker = store.workers.get(id);
        // One that cannot be observed keeps its status, and shows as `unknown`.
        if (!worker || !isUnderWay(worker) || await reassess(sessionOf(store, worker, panes)).catch(() => true)) break;
      }
    })
  ));
  const isRoused = ({ id, outlook, status }: Worker): boolean => {
    const now = store.workers.get(id);
    return outlook === "settled" && now !== undefined && (now.outlook !== "settled" || now.status !== status);
  };
  return underWay.some(isRoused) || store.messages.count("id > ?", lastMessage) > 0;
}

/** Describes workers as they are now, without the network. */
export function viewsOf(store: Store, workers: Worker[]): Promise<WorkerView[]> {
  return Promise.all(sessionsOf(store, workers).map(async (session) => viewOf(session, await stateOf(session))));
}
