import type { AgentLocation, AgentState, Conversation } from "../agents/agent.ts";
import { type Observation, observeAgent, type PaneView } from "../agents/observe.ts";
import { sleep } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import { readExit } from "../hosts/local/launcher.ts";
import { isAlive, isStillRunning } from "../system/processes.ts";
import { listPanes, type Pane, readScreen } from "../system/tmux_panes.ts";
import { contextOf, findPane, type WorkerContext } from "./context.ts";

export interface SessionObservation extends Observation {
  /** A plain program's. */
  exitCode?: number;
}

/** How an agent came to be gone: it ended, someone closed its session, or its tmux server is no more. */
export type Loss = "ended" | "closed" | "server";

/** A boss that dies in mid-launch leaves a call to tmux behind, which may still make the session. */
const LAUNCH_GRACE_MS = 3000;

/** Observes a worker's agent. It asks tmux only what the process table and the agent's files cannot tell. */
export async function observeSession(context: WorkerContext): Promise<SessionObservation> {
  const { worker: { launch }, agent, directory } = context;
  if (!launch) return { state: "unknown", detail: "it has not started", progressAt: 0 };
  const location = await siteOf(context);
  if (location.pid === undefined && !launch.process && Math.abs(Date.now() - launch.at) < LAUNCH_GRACE_MS) {
    return { state: "unknown", detail: "it is starting", progressAt: launch.at };
  }
  if (agent) return observeAgent(agent, location, location.pid === undefined ? undefined : viewOf(context, launch.at));
  if (location.pid !== undefined) return { state: "running", progressAt: launch.at };
  const exit = readExit(directory);
  return { state: "exited", exitCode: exit?.code, turnEndedAt: exit?.at, progressAt: exit?.at ?? launch.at };
}

/** Like {@link observeSession}, but first sees what comes of a launch that a crash cut short. */
export async function observeAfterLaunch(context: WorkerContext): Promise<SessionObservation> {
  const { store, worker } = context;
  if (!worker.launch || worker.launch.process) return observeSession(context);
  await sleep(Math.max(0, LAUNCH_GRACE_MS - Math.abs(Date.now() - worker.launch.at)) + 1);
  return observeSession(contextOf(store, worker));
}

/** The agent's state alone, for showing. What cannot be observed is `unknown`. */
export async function stateOf(context: WorkerContext): Promise<AgentState> {
  const { stage, launch } = context.worker;
  if (launch && stage !== "live" && stage !== "starting") return "exited";
  return await observeSession(context).then(({ state }) => state, () => "unknown");
}

/** The conversation that the agent is having, or last had. */
export async function conversationOf(context: WorkerContext): Promise<Conversation | undefined> {
  return context.worker.launch && (await context.agent?.locate(await siteOf(context)))?.conversation;
}

/** For an agent that has exited. */
export async function lossOf({ worker, server }: WorkerContext): Promise<Loss> {
  // A look that was taken before the agent was seen to be gone could be from before its server went.
  const panes = await listPanes(server);
  if (panes.some(({ tags }) => tags.pane === worker.uid)) return "ended";
  return panes.some((pane) => pane.server === worker.launch?.server) ? "closed" : "server";
}

/** The pane of an agent that is running. */
export async function requirePane(context: WorkerContext): Promise<Pane> {
  const pane = await findPane(context);
  if (pane) return pane;
  throw new BossError(`The tmux server at ${context.server.socket} has no pane for ${context.worker.name}`);
}

async function siteOf(context: WorkerContext): Promise<AgentLocation> {
  const { worker: { dir, startedAt = 0, conversation }, batch: { env } } = context;
  return { env, dir, pid: await livingProcess(context), since: startedAt, known: conversation };
}

async function livingProcess(context: WorkerContext): Promise<number | undefined> {
  const process = context.worker.launch?.process;
  const isRunning = process && isStillRunning(process);
  if (isRunning !== undefined) return isRunning ? process?.pid : undefined;
  const pane = await findPane(context);
  return pane && !pane.isDead && isAlive(pane.pid) ? pane.pid : undefined;
}

function viewOf(context: WorkerContext, launchedAt: number): PaneView {
  return {
    launchedAt,
    title: async () => (await requirePane(context)).title,
    screen: async () => readScreen(context.server, (await requirePane(context)).id),
  };
}
