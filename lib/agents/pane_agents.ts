// Finds the agents that run in tmux panes, whoever started them.

import type { Env } from "../base/env.ts";
import { familyOf, listProcesses, type ProcessEntry } from "../system/processes.ts";
import type { Tmux } from "../system/tmux.ts";
import { type Pane, readScreen } from "../system/tmux_panes.ts";
import type { Agent, AgentProcess, Conversation } from "./agent.ts";
import type { AgentName } from "./names.ts";
import { AGENTS } from "./registry.ts";
import { screenText } from "./screen.ts";

/** An agent that has a pane's keyboard, whoever started it. */
export interface PaneAgent extends AgentProcess {
  name: AgentName;
  agent: Agent;
  pane: Pane;
}

/** The agents in some panes. One that is suspended, or runs inside an editor, does not count: keys would miss it. */
export async function findPaneAgents(server: Tmux, panes: readonly Pane[]): Promise<PaneAgent[]> {
  const processes = await listProcesses();
  const found = await Promise.all(panes.map((pane) => agentInPane(server, pane, processes)));
  return found.filter((paneAgent) => paneAgent !== undefined);
}

async function agentInPane(server: Tmux, pane: Pane, processes: ProcessEntry[]): Promise<PaneAgent | undefined> {
  const family = pane.isDead ? [] : familyOf([pane.pid], processes);
  const foreground = family.filter(({ group }) => group === family[0]?.terminalGroup);
  const screen = async (): Promise<string> => screenText(await readScreen(server, pane.id));
  const terminal = { env: server.env, foreground, processes, title: pane.title, cwd: pane.cwd, screen };
  for (const [name, agent] of Object.entries(AGENTS) as [AgentName, Agent | undefined][]) {
    const found = await agent?.findIn(terminal);
    if (agent && found) return { ...found, name, agent, pane };
  }
}

/** The conversation that a pane's agent is having, if there is no doubt of it. */
export function certainConversation({ agent, candidates, daemon }: PaneAgent): Conversation | undefined {
  const isMidTurn = ({ transcript }: Conversation): boolean =>
    ["prompt", "working"].includes(agent.transcripts.tail(transcript)?.last?.kind ?? "");
  const left = candidates.length > 1 ? candidates.filter((known) => isMidTurn(known) === daemon?.isBusy) : candidates;
  return left.length === 1 ? { id: left[0]!.id, transcript: left[0]!.transcript } : undefined;
}

/** The agents in panes that may have run this process, which has the environment `env`. */
export async function callersAmong(paneAgents: readonly PaneAgent[], env: Env): Promise<PaneAgent[]> {
  const processes = await listProcesses();
  return paneAgents.filter((paneAgent) => {
    const { agent, daemon, pid } = paneAgent;
    if (!daemon) return familyOf([pid], processes).some((process) => process.pid === Deno.pid);
    // A daemon is the child of whichever pane started it, and has that pane's TMUX_PANE, whoever it now works for.
    const id = env[agent.conversationVariable];
    return daemon.isBusy && id !== undefined && certainConversation(paneAgent)?.id === id;
  });
}
