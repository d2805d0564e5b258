import { redact } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { lastLines } from "../../base/text.ts";
import { contextOf, findPane, type WorkerContext } from "../../sessions/context.ts";
import { isUnderWay } from "../../store/worker.ts";
import { type Pane, readPaneText } from "../../system/tmux_panes.ts";
import { resume } from "./resume.ts";

/** The last lines of a worker's pane. For an agent that boss stopped to save memory, its last words. */
export async function peek(context: WorkerContext, lines: number): Promise<string> {
  const { worker, server, batch } = context;
  const pane = await findPane(context);
  if (pane) return redact(lastLines(await readPaneText(server, pane.id, lines), lines), batch.env);
  if (worker.stage !== "parked") throw noSession(context);
  const { name, lastWords = "" } = worker;
  return `Its idle agent is stopped; \`boss jump ${name}\` brings it back. Its last words:\n${lastWords}`;
}

/** Gets a worker ready for a person: its agent is resumed if need be, and boss follows what comes of the visit. */
export async function prepareVisit(context: WorkerContext): Promise<Pane> {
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
  const pane = await findPane(contextOf(store, context.worker));
  if (!pane) throw noSession(context);
  return pane;
}

function noSession({ worker, agent }: WorkerContext): BossError {
  const state = worker.stage === "live" ? "down" : worker.stage;
  const hint = agent && isUnderWay(worker) ? `Run \`boss resume ${worker.name}\`` : undefined;
  return new BossError(`${worker.name} has no session: it is ${state}`, { hint });
}
