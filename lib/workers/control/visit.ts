// Lets a person join a worker.

import type { WorkerContext } from "../../sessions/context.ts";
import { isUnderWay } from "../../store/worker.ts";
import { noSession } from "./peek.ts";
import { resume } from "./resume.ts";

/** Gets a worker ready for a person: its agent is resumed if need be, and boss follows what comes of the visit. */
export async function prepareVisit(context: WorkerContext): Promise<void> {
  const { store, worker: { id }, agent, batch } = context;
  store.transaction(() => {
    const worker = store.workers.get(id);
    if (!worker || !isUnderWay(worker)) return;
    const needsSupervisor = worker.supervision === "settled" && batch.isSupervised && !worker.isHeld;
    store.workers.update(id, {
      ruleState: { ...worker.ruleState, visitedAt: Date.now() },
      ...needsSupervisor ? { supervision: "watching" } : {},
    });
  });
  if (agent && isUnderWay(context.worker)) await resume(context);
  if (!await context.host.findPane(context.hosted)) throw noSession(context);
}
