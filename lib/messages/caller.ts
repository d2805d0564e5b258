// Finds the conversation of the agent that runs this command.

import { callersAmong, findPaneAgents } from "../agents/pane_agents.ts";
import { AGENTS, KNOWN_AGENTS } from "../agents/registry.ts";
import { poll } from "../base/async.ts";
import type { Address } from "../store/address.ts";
import type { Worker } from "../store/worker.ts";
import { PROCESS_TAG } from "../system/end_processes.ts";
import { findProgram } from "../system/programs.ts";
import { listPanes } from "../system/tmux_panes.ts";
import type { Caller } from "./destination.ts";
import { avibeSessionDestination, chatDestination, findVibe } from "./destinations/chat.ts";
import { addressOfPaneAgent, serverOf } from "./destinations/pane.ts";
import { SESSION_PREFIX } from "./destinations/vibe.ts";
import { addressOf } from "./destinations/worker.ts";

/** A thread gets its name during its first turn, and its pane's title follows a moment later. */
const TITLE_MS = 1500;

/** The conversation of the agent that is running this command, if boss can be sure of one. */
export async function findCallersConversation(caller: Caller): Promise<Address | undefined> {
  const { store } = caller;
  const worker = findCallingWorker(caller);
  if (worker && AGENTS[store.batchOf(worker).profile.agent]) return addressOf(worker);
  // A tmux server that an agent of Avibe's started hands its variables down to every pane.
  return await findCallersPane(caller) ?? await findAvibeConversation(caller);
}

async function findAvibeConversation(caller: Caller): Promise<Address | undefined> {
  const { AVIBE_SESSION_ID: id, AVIBE_CALLER_SESSION_KEY: chat } = caller.env;
  const [destination, key = ""] = id ? [avibeSessionDestination, SESSION_PREFIX + id] : [chatDestination, chat];
  if (!destination.pattern.test(key) || !findVibe(caller.env)) return undefined;
  return (await destination.bind(key, caller)).address;
}

async function findCallersPane({ env }: Caller): Promise<Address | undefined> {
  const isUnderAgent = KNOWN_AGENTS.some((agent) => env[agent.conversationVariable]);
  if (!isUnderAgent || !findProgram("tmux", env)) return undefined;

  const server = serverOf(env);
  const address = await poll(async () => {
    const paneAgents = await findPaneAgents(server, await listPanes(server));
    const [only, ...others] = await callersAmong(paneAgents, env);
    if (only && others.length === 0) return addressOfPaneAgent(server, only);
    return paneAgents.some(({ daemon }) => daemon?.isBusy) ? undefined : null;
  }, { timeoutMs: TITLE_MS, intervalMs: 250 });
  return address ?? undefined;
}

/** The worker in whose session this command runs. */
export function findCallingWorker({ store, env }: Caller): Worker | undefined {
  return store.workers.withUid(env[PROCESS_TAG] ?? "");
}
