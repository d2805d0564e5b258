// Brings statuses up to date for a command, without acting.

import type { AgentState } from "../../agents/agent.ts";
import { glanceAt } from "../../sessions/agent.ts";
import { contextsOf, reload } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { isRuled, type Worker } from "../../store/worker.ts";
import type { Clients } from "../clients.ts";
import { decideWithoutActing } from "../rules/decide.ts";
import { viewOf, type WorkerView } from "../view.ts";
import { commit, evaluate, mirror } from "./evaluate.ts";
import { type GitHubPollOptions, groupByRepo, pollPullRequests } from "./poll.ts";

const TIMEOUT_MS = 15_000;
const MAX_TRIES = 3;
const WORKERS_AT_ONCE = 64;

export interface Refreshed {
  /** Whether the supervisor now has work that it had not. */
  hasNewWork: boolean;
  /** The state of each agent that was observed, by its worker's id. */
  states: Map<number, AgentState | undefined>;
}

/** Looks at GitHub and at the agents now, and brings the statuses up to date. It prods nobody. */
export async function refresh(
  store: Store,
  workers: Worker[],
  clients: Clients,
  { isQuick }: Pick<GitHubPollOptions, "isQuick"> = {},
): Promise<Refreshed> {
  const lastMessage = store.messages.lastId();
  const ruled = workers.filter(isRuled);
  const options = { signal: AbortSignal.timeout(TIMEOUT_MS), isQuick };
  await Promise.all(
    Array.from(groupByRepo(store, ruled).values(), (group) => pollPullRequests(store, group, clients, options)),
  );
  const states: Refreshed["states"] = new Map();
  const update = async (worker: Worker) => states.set(worker.id, await updateStatus(store, worker));
  for (let start = 0; start < ruled.length; start += WORKERS_AT_ONCE) {
    await Promise.all(ruled.slice(start, start + WORKERS_AT_ONCE).map(update));
  }
  const needsSupervisor = ({ id, supervision, status }: Worker): boolean => {
    const now = store.workers.get(id);
    return supervision === "settled" && now !== undefined && (now.supervision !== "settled" || now.status !== status);
  };
  return { hasNewWork: ruled.some(needsSupervisor) || store.messages.lastId() > lastMessage, states };
}

/** Leaves all action to the supervisor, and returns the state in which it saw the agent. */
async function updateStatus(store: Store, worker: Worker): Promise<AgentState | undefined> {
  // The supervisor may get in first, with a decision on what GitHub said before.
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const context = reload({ store, worker });
    if (!context || !isRuled(context.worker)) return undefined;
    try {
      const evaluation = await evaluate(context, Date.now, decideWithoutActing);
      const isStored = commit(evaluation);
      await mirror(evaluation);
      if (isStored) return evaluation.facts.agent.state;
    } catch {
      // One that cannot be observed keeps its status, and shows as `unknown`.
      return undefined;
    }
  }
}

/** Describes workers as they are now, without the network. A live agent that is among `states` is not observed again. */
export function viewsOf(store: Store, workers: Worker[], states?: Refreshed["states"]): Promise<WorkerView[]> {
  return Promise.all(
    contextsOf(store, workers).map(async (context) => {
      const state = context.worker.stage === "live" && states?.get(context.worker.id);
      return viewOf(context, state ? { state } : await glanceAt(context));
    }),
  );
}
