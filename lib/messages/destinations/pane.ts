// The destination for an agent that a person started in tmux.

import type { Conversation } from "../../agents/agent.ts";
import { leaveLimitMenu } from "../../agents/limit_menu.ts";
import { observeAgent } from "../../agents/observe.ts";
import { certainConversation, findPaneAgents, type PaneAgent } from "../../agents/pane_agents.ts";
import { promptsSince } from "../../agents/receipt.ts";
import { AGENTS, KNOWN_AGENTS } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { tempDirectory } from "../../base/home.ts";
import type { Address, PaneBinding } from "../../store/address.ts";
import type { Message } from "../../store/message.ts";
import { identify, isStillRunning } from "../../system/processes.ts";
import { type Tmux, tmuxSocket } from "../../system/tmux.ts";
import { submitText } from "../../system/tmux_input.ts";
import { listPanes, readScreen } from "../../system/tmux_panes.ts";
import { DELIVERED, type Delivery, type Destination, failed, type Outcome, waiting } from "../destination.ts";
import * as typing from "../typing.ts";
import { addressOf } from "./worker.ts";

const PREFIX = "tmux::pane::";

/** An agent may be between two titles or be restarting, so it is given up only after several looks. */
const MAX_CHECKS = 5;
const RECHECK_MS = 1000;
const LIVELY_MS = 30_000;

/** An agent that boss did not start. It gets a message only while it is still in the same conversation. */
export const paneDestination: Destination = {
  form: `${PREFIX}%N`,
  pattern: /^tmux::pane::%\d+$/,

  async bind(key, { store, env }) {
    const server = serverOf(env);
    const id = key.slice(PREFIX.length);
    const pane = (await listPanes(server)).find((pane) => pane.id === id);
    if (!pane) throw new UsageError(`There is no pane ${id} at ${server.socket}`, "`tmux list-panes -a` lists them");
    // Two keys for one agent would be two queues, typing over each other.
    const worker = store.workers.withUid(pane.tags.pane);
    if (worker && AGENTS[store.batchOf(worker).profile.agent]) return { address: addressOf(worker) };
    const [paneAgent] = await findPaneAgents(server, [pane]);
    if (!paneAgent) throw new UsageError(`Neither Codex nor Claude is running in the foreground of pane ${id}`);
    if (paneAgent.candidates.length > 0 && !certainConversation(paneAgent)) {
      throw new UsageError(
        `Cannot tell which conversation pane ${id} is having`,
        "Name it with /rename, and try again",
      );
    }
    return { address: addressOfPaneAgent(server, paneAgent) };
  },

  async deliver(delivery) {
    const { message } = delivery;
    const binding = message.address.binding as PaneBinding;
    const { server, dir, process } = binding;
    const agent = AGENTS[binding.agent]!;
    let known = binding.conversation;
    const conversation = async (): Promise<Conversation | undefined> => known ??= await learnConversation(delivery);
    const id = message.destination.slice(PREFIX.length);
    const recipient: typing.Recipient = {
      agent,
      readComposer: async () => agent.readComposer(await readScreen(server, id)),
      leaveLimitMenu: () => leaveLimitMenu(agent, server, id),
      type: (text, textId) => submitText(server, id, text, { scratch: tempDirectory(delivery.store.home), id: textId }),
      lastTyped: async () => (await listPanes(server)).find((pane) => pane.id === id)?.tags.typed,
      promptsSince: async (mark) => promptsSince(agent, mark, await conversation()),
    };
    if (await typing.hasArrived(recipient, message.text, typing.attemptOf(message))) return DELIVERED;
    if (isPlainlyBusy(binding)) return typing.obstacleOf({ state: "running", progressAt: 0 });

    const panes = await listPanes(server);
    const pane = panes.find((pane) => pane.id === id);
    if (!pane) return giveUpSoon(message, "its pane is gone");
    const [paneAgent] = await findPaneAgents(server, [pane]);
    if (paneAgent?.name !== binding.agent) {
      return isStillRunning(process)
        ? waiting("the agent is not in the foreground of its pane", Date.now() + RECHECK_MS)
        : giveUpSoon(message, "the agent has left its pane");
    }
    const moved = movedConversation(binding, paneAgent);
    if (moved) {
      const followed = { ...message.address, binding: { ...binding, conversation: moved } };
      delivery.store.messages.readdress(message.address, followed);
      return waiting("its conversation has moved");
    }
    if (!await isSameConversation(binding, paneAgent, () => findPaneAgents(server, panes))) {
      return giveUpSoon(message, "its pane is no longer in the same conversation");
    }
    const location = {
      env: server.env,
      dir,
      pid: paneAgent.pid,
      since: Infinity,
      known: await conversation(),
      isPinned: true,
    };
    const view = { launchedAt: 0, title: () => Promise.resolve(pane.title), screen: () => readScreen(server, pane.id) };

    return typing.typeInto(recipient, await observeAgent(agent, location, view), delivery);
  },
};

/** The tmux server that `tmux`, typed in this environment, would use. */
export function serverOf(env: Env): Tmux {
  const needed = ["PATH", "HOME", ...KNOWN_AGENTS.map(({ homeVariable }) => homeVariable)];
  return {
    socket: tmuxSocket(env),
    env: Object.fromEntries(Object.entries(env).filter(([name]) => needed.includes(name))),
  };
}

export function addressOfPaneAgent(server: Tmux, paneAgent: PaneAgent): Address {
  const { name: agent, pid, pane, candidates } = paneAgent;
  const binding: PaneBinding = {
    server,
    agent,
    process: identify(pid),
    dir: pane.cwd,
    conversation: certainConversation(paneAgent),
    lookalikes: candidates.map(({ id }) => id),
  };
  return { key: `${PREFIX}${pane.id}`, binding };
}

/** Spares a look at tmux and at every process, twice a second, all through a long turn. */
function isPlainlyBusy({ agent, conversation, process }: PaneBinding): boolean {
  const tail = conversation && AGENTS[agent]!.transcripts.tail(conversation.transcript);
  return tail?.last?.kind === "working" && Date.now() - tail.modifiedAt < LIVELY_MS && isStillRunning(process) === true;
}

/** Where the bound conversation goes on, if a person's key has moved it to another file or another id. */
function movedConversation(
  { conversation }: PaneBinding,
  { candidates, formerId }: PaneAgent,
): Conversation | undefined {
  const found = candidates.find(({ id }) => conversation && [id, formerId].includes(conversation.id));
  return found && found.transcript !== conversation?.transcript
    ? { id: found.id, transcript: found.transcript }
    : undefined;
}

async function isSameConversation(
  { conversation, process, lookalikes }: PaneBinding,
  { pid, candidates }: PaneAgent,
  allPaneAgents: () => Promise<PaneAgent[]>,
): Promise<boolean> {
  const isSameProcess = pid === process.pid && isStillRunning(process) !== false;
  if (!conversation) return isSameProcess;
  const isIt = ({ id }: Conversation): boolean => id === conversation.id;
  if (!candidates.some(isIt)) return false;
  if (candidates.length === 1) return true;
  if (!isSameProcess) return false;
  // A lookalike that has turned up since is either this pane's new conversation, or has a pane of its own.
  return candidates.every(({ id }) => lookalikes.includes(id)) ||
    (await allPaneAgents()).filter((other) => other.candidates.some(isIt)).length >= candidates.length;
}

/** Binds an address that had no conversation to the first that its agent is seen in. */
async function learnConversation({ store, message: { address } }: Delivery): Promise<Conversation | undefined> {
  const { server, process } = address.binding as PaneBinding;
  const panes = (await listPanes(server)).filter(({ id }) => `${PREFIX}${id}` === address.key);
  const [paneAgent] = await findPaneAgents(server, panes);
  const conversation = paneAgent?.pid === process.pid ? certainConversation(paneAgent) : undefined;
  if (conversation) store.messages.readdress(address, addressOfPaneAgent(server, paneAgent!));
  return conversation;
}

function giveUpSoon({ obstacle, tries }: Message, reason: string): Outcome {
  return obstacle === reason && tries >= MAX_CHECKS - 1 ? failed(reason) : waiting(reason, Date.now() + RECHECK_MS);
}
