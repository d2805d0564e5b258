// Observes a worker's agent, pane and branch.

import type { AgentLocation, Conversation, PaneView } from "../../agents/agent.ts";
import { inspectAgent, observeAgent } from "../../agents/observe.ts";
import { isAlive, isStillRunning } from "../../system/processes.ts";
import { listPanes, readScreen } from "../../system/tmux_panes.ts";
import {
  type Inspection,
  type InspectionQuery,
  LAUNCH_GRACE_MS,
  type Loss,
  type PaneState,
  type WorkerObservation,
} from "../host.ts";
import { isLauncherWaiting, readExit } from "./launcher.ts";
import { findPane, type LocalWorker, requirePane, taggedEnv } from "./local_worker.ts";

export function observe(worker: LocalWorker): Promise<WorkerObservation> {
  return observeWith(observeAgent, worker);
}

async function observeWith(look: typeof observeAgent, worker: LocalWorker): Promise<WorkerObservation> {
  const { launch, agent, files } = worker;
  if (!launch) return { state: "unknown", detail: "it has not started", progressAt: 0 };
  const location = await locationOf(worker);
  const hasProcess = location.pid !== undefined;
  const isLaunchPending = !agent && isLauncherWaiting(files);
  if (!hasProcess && !launch.process && Math.abs(Date.now() - launch.at) < LAUNCH_GRACE_MS) {
    return { state: "unknown", detail: "it is starting", progressAt: launch.at, isLaunchPending };
  }
  if (agent) {
    const seen = await look(agent, location, hasProcess ? viewOf(worker, launch.at) : undefined);
    const conversation = onceBegun(worker, seen.conversation);
    // Until an adopted worker is asked something, it has no turn that could have been cut off.
    const isUnasked = worker.isAdopted && !conversation && !hasProcess;
    return { ...seen, conversation, ...isUnasked && { turnEndedAt: worker.createdAt } };
  }
  if (hasProcess) return { state: "running", progressAt: launch.at, isLaunchPending };
  const exit = readExit(files);
  const progressAt = exit?.at ?? launch.at;
  return { state: "exited", exitCode: exit?.code, turnEndedAt: exit?.at, progressAt, isLaunchPending };
}

export async function inspect(worker: LocalWorker, query: InspectionQuery): Promise<Inspection> {
  const { isLive, branchState: last } = query;
  const agent = await observeWith(inspectAgent, worker);
  const pane = isLive ? await readPaneState(worker) : undefined;
  const loss = isLive && worker.agent && agent.state === "exited" ? await lossOf(worker) : undefined;
  // `ls` and `peek` use this file too, and have no need of git.
  const { inspectBranch } = await import("./branch.ts");
  // A turn changes its commits all the time, and no rule looks at them until it ends.
  const branchState = agent.state === "running" && last || await inspectBranch(worker, query, agent);
  return { agent, pane, loss, branchState };
}

export async function findConversation(worker: LocalWorker): Promise<Conversation | undefined> {
  return onceBegun(worker, worker.launch && (await worker.agent?.locate(await locationOf(worker)))?.conversation);
}

/** An agent may name a conversation before it has written any of it. Until then, the one to resume is the last. */
function onceBegun(
  { agent, conversation: last }: LocalWorker,
  found: Conversation | undefined,
): Conversation | undefined {
  return found && agent?.transcripts.exists(found.transcript) ? found : last;
}

export async function readPaneState(worker: LocalWorker): Promise<PaneState | undefined> {
  const pane = await findPane(worker);
  return pane &&
    {
      isAttached: pane.isAttached,
      touchedAt: pane.touchedAt,
      labelsVersion: pane.tags.mirror,
      lastTyped: pane.tags.typed,
    };
}

async function lossOf({ uid, launch, server }: LocalWorker): Promise<Loss> {
  // A listing from before the agent was seen to be gone could be from before its server went.
  const panes = await listPanes(server);
  if (panes.some(({ tags }) => tags.pane === uid)) return "ended";
  return panes.some((pane) => pane.server === launch?.server) ? "closed" : "server";
}

async function locationOf(worker: LocalWorker): Promise<AgentLocation> {
  const { dir, startedAt = 0, conversation } = worker;
  return { env: taggedEnv(worker), dir, pid: await livingProcess(worker), since: startedAt, known: conversation };
}

async function livingProcess(worker: LocalWorker): Promise<number | undefined> {
  const process = worker.launch?.process;
  const isRunning = process && isStillRunning(process);
  if (isRunning !== undefined) return isRunning ? process?.pid : undefined;
  const pane = await findPane(worker);
  return pane && !pane.isDead && isAlive(pane.pid) ? pane.pid : undefined;
}

function viewOf(worker: LocalWorker, launchedAt: number): PaneView {
  return {
    launchedAt,
    title: async () => (await requirePane(worker)).title,
    screen: async () => readScreen(worker.server, (await requirePane(worker)).id),
  };
}
