// Observes all that the rules need of a worker: its agent, pane, branch and usage.

import { inspectAgent } from "../../agents/observe.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import type { Inspection, InspectionQuery, Loss } from "../host.ts";
import { inspectBranch } from "./branch.ts";
import type { LocalWorker } from "./local_worker.ts";
import { observe, readPaneState } from "./observe.ts";
import { readUsage } from "./usage.ts";

export async function inspect(worker: LocalWorker, query: InspectionQuery): Promise<Inspection> {
  const { isLive, branchState: last } = query;
  const agent = await observe(worker, inspectAgent);
  const pane = isLive ? await readPaneState(worker) : undefined;
  const loss = isLive && worker.agent && agent.state === "exited" ? await lossOf(worker) : undefined;
  // A turn changes its commits all the time, and no rule looks at them until it ends.
  const branchState = agent.state === "running" && last || await inspectBranch(worker, query, agent);
  const usage = readUsage({ ...worker, conversation: agent.conversation ?? worker.conversation }, { isQuick: true });
  return { agent, pane, loss, branchState, usage };
}

async function lossOf({ uid, launch, server }: LocalWorker): Promise<Loss> {
  // A listing from before the agent was seen to be gone could be from before its server went.
  const panes = await listPanes(server);
  if (panes.some(({ tags }) => tags.pane === uid)) return "ended";
  return panes.some((pane) => pane.server === launch?.server) ? "closed" : "server";
}
