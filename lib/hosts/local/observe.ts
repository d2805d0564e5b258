// Observes a worker's agent and its pane.

import type { AgentLocation, Conversation, PaneView } from "../../agents/agent.ts";
import { observeAgent } from "../../agents/observe.ts";
import { isAlive, isStillRunning } from "../../system/processes.ts";
import { readScreen } from "../../system/tmux_panes.ts";
import { LAUNCH_GRACE_MS, type PaneState, type WorkerObservation } from "../host.ts";
import { isLauncherWaiting, readExit } from "./launcher.ts";
import { findPane, type LocalWorker, requirePane, taggedEnv } from "./local_worker.ts";

export async function observe(worker: LocalWorker, look = observeAgent): Promise<WorkerObservation> {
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
