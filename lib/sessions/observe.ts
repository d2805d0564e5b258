import type { AgentState, Conversation, Site } from "../agents/agent.ts";
import { type Observation, observeAgent, type PaneView } from "../agents/observe.ts";
import { sleep } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import { isAlive, isStillRunning } from "../system/processes.ts";
import { listPanes, type Pane, readScreen } from "../system/tmux_panes.ts";
import { readExit } from "./launcher.ts";
import { findPane, type Session, sessionOf } from "./session.ts";

export interface SessionObservation extends Observation {
  /** A plain program's. */
  exitCode?: number;
}

/** How an agent came to be gone: it ended, someone closed its session, or its tmux server is no more. */
export type Loss = "ended" | "closed" | "server";

/** A boss that dies in mid-launch leaves a call to tmux behind, which may still make the session. */
const LAUNCH_GRACE_MS = 3000;

/** Observes a worker's agent. It asks tmux only what the process table and the agent's files cannot tell. */
export async function observeSession(session: Session): Promise<SessionObservation> {
  const { worker: { launch }, agent, folder } = session;
  if (!launch) return { state: "unknown", detail: "it has not started", progressAt: 0 };
  const site = await siteOf(session);
  if (site.pid === undefined && !launch.process && Math.abs(Date.now() - launch.at) < LAUNCH_GRACE_MS) {
    return { state: "unknown", detail: "it is starting", progressAt: launch.at };
  }
  if (agent) return observeAgent(agent, site, site.pid === undefined ? undefined : viewOf(session, launch.at));
  if (site.pid !== undefined) return { state: "running", progressAt: launch.at };
  const exit = readExit(folder);
  return { state: "exited", exitCode: exit?.code, turnEndedAt: exit?.at, progressAt: exit?.at ?? launch.at };
}

/** Like {@link observeSession}, but first sees what comes of a launch that a crash cut short. */
export async function observeAfterLaunch(session: Session): Promise<SessionObservation> {
  const { store, worker } = session;
  if (!worker.launch || worker.launch.process) return observeSession(session);
  await sleep(Math.max(0, LAUNCH_GRACE_MS - Math.abs(Date.now() - worker.launch.at)) + 1);
  return observeSession(sessionOf(store, worker));
}

/** The agent's state alone, for showing. What cannot be observed is `unknown`. */
export async function stateOf(session: Session): Promise<AgentState> {
  const { stage, launch } = session.worker;
  if (launch && stage !== "live" && stage !== "starting") return "exited";
  return await observeSession(session).then(({ state }) => state, () => "unknown");
}

/** The conversation that the agent is having, or last had. */
export async function conversationOf(session: Session): Promise<Conversation | undefined> {
  return session.worker.launch && (await session.agent?.locate(await siteOf(session)))?.conversation;
}

/** For an agent that has exited. */
export async function lossOf({ worker, server }: Session): Promise<Loss> {
  // A look that was taken before the agent was seen to be gone could be from before its server went.
  const panes = await listPanes(server);
  if (panes.some(({ tags }) => tags.pane === worker.uid)) return "ended";
  return panes.some((pane) => pane.server === worker.launch?.server) ? "closed" : "server";
}

/** The pane of an agent that is running. */
export async function requirePane(session: Session): Promise<Pane> {
  const pane = await findPane(session);
  if (pane) return pane;
  throw new BossError(`The tmux server at ${session.server.socket} has no pane for ${session.worker.name}`);
}

async function siteOf(session: Session): Promise<Site> {
  const { worker: { dir, startedAt = 0, conversation }, batch: { env } } = session;
  return { env, dir, pid: await livingProcess(session), since: startedAt, known: conversation };
}

async function livingProcess(session: Session): Promise<number | undefined> {
  const process = session.worker.launch?.process;
  const isRunning = process && isStillRunning(process);
  if (isRunning !== undefined) return isRunning ? process?.pid : undefined;
  const pane = await findPane(session);
  return pane && !pane.isDead && isAlive(pane.pid) ? pane.pid : undefined;
}

function viewOf(session: Session, launchedAt: number): PaneView {
  return {
    launchedAt,
    title: async () => (await requirePane(session)).title,
    screen: async () => readScreen(session.server, (await requirePane(session)).id),
  };
}
