import { endProcesses } from "../system/end_processes.ts";
import { isStillRunning } from "../system/processes.ts";
import { NoServer, tmux } from "../system/tmux.ts";
import { listPanes, type Pane } from "../system/tmux_panes.ts";
import type { WorkerContext } from "./context.ts";

/** Ends a worker's agent and all that it started. Its pane stays, with the last screen. */
export function endAgent({ worker: { uid, launch } }: WorkerContext): Promise<void> {
  return endProcesses(uid, launch?.process && isStillRunning(launch.process) ? [launch.process.pid] : []);
}

/** Ends the agent and closes its pane. Any window that a person opened beside it stays. */
export function closeAgentPane(context: WorkerContext): Promise<void> {
  return closePanes(context, ({ tags }) => tags.pane === context.worker.uid);
}

/** Ends a worker's session and all that was started in it, wherever the agent's pane has been moved. */
export function endSession(context: WorkerContext): Promise<void> {
  return closePanes(context, ({ tags }) => [tags.session, tags.pane].includes(context.worker.uid));
}

async function closePanes(context: WorkerContext, isMeant: (pane: Pane) => boolean): Promise<void> {
  const { worker: { uid }, server } = context;
  await endAgent(context);
  const panes = (await listPanes(server)).filter(isMeant);
  const living = panes.filter(({ isDead }) => !isDead).map(({ pid }) => pid);
  if (living.length > 0) await endProcesses(uid, living);
  for (const { id } of panes) {
    await tmux(server, ["kill-pane", "-t", id]).catch((error) => {
      // A pane that does not remain on exit has gone with its program.
      if (!(error instanceof NoServer || /can't find/.test(error.message))) throw error;
    });
  }
}
