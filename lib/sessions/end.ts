import { endProcesses } from "../system/end_processes.ts";
import { isStillRunning } from "../system/processes.ts";
import { NoServer, tmux } from "../system/tmux.ts";
import { listPanes } from "../system/tmux_panes.ts";
import type { Session } from "./session.ts";

/** Ends a worker's agent and all that it started. Its pane stays, with the last screen. */
export function endAgent({ worker: { uid, launch } }: Session): Promise<void> {
  return endProcesses(uid, launch?.process && isStillRunning(launch.process) ? [launch.process.pid] : []);
}

/** Ends a worker's session and all that was started in it. */
export async function endSession(session: Session): Promise<void> {
  const { worker: { uid }, server } = session;
  await endAgent(session);
  // A person may have moved the agent's pane into a session of their own, which must stay.
  const panes = (await listPanes(server)).filter(({ tags }) => tags.session === uid || tags.pane === uid);
  if (panes.length === 0) return;
  await endProcesses(uid, panes.filter(({ isDead }) => !isDead).map(({ pid }) => pid));
  for (const { id } of panes) {
    await tmux(server, ["kill-pane", "-t", id]).catch((error) => {
      // A pane that does not remain on exit has gone with its program.
      if (!(error instanceof NoServer || /can't find/.test(error.message))) throw error;
    });
  }
}
