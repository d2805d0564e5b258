// The destination for one of boss's workers.

import { showsOffline } from "../../agents/observe.ts";
import { summarizeScreen } from "../../agents/screen.ts";
import { poll } from "../../base/async.ts";
import { BossError, describeError, UsageError } from "../../base/errors.ts";
import { AwaitingJob, Unreachable, type WorkerObservation, WorkerUnreachable } from "../../hosts/host.ts";
import { markAwaitingJob, markNewTurn } from "../../lifecycle.ts";
import { launchAgent, passTrustDialog } from "../../sessions/agent.ts";
import { contextOf, type WorkerContext } from "../../sessions/context.ts";
import type { Address } from "../../store/address.ts";
import { StoreError } from "../../store/database.ts";
import type { AgentAttempt } from "../../store/message.ts";
import type { Worker } from "../../store/worker.ts";
import { ProgramTimeout } from "../../system/run.ts";
import { NoServer } from "../../system/tmux.ts";
import {
  DELIVERED,
  type Delivery,
  type Destination,
  DORMANT,
  failed,
  NO_NETWORK,
  type Outcome,
  waiting,
} from "../destination.ts";
import * as typing from "../typing.ts";

const PREFIX = "boss::worker::";

/** Agents are heavy as they start, so after a reboot or in a big batch only so many do at once. */
const MAX_STARTING = 4;
const STARTING_MS = 10_000;
const MAX_OFFLINE_BACKOFF_MS = 60_000;
/** However long a host has been away, or a job has been pending, a message goes as soon as it can. */
const HOST_RETRY_MS = 2000;

/** One of boss's own workers. An agent that has stopped is resumed with the message, unless the user killed it. */
export const workerDestination: Destination = {
  form: `${PREFIX}NAME`,
  pattern: /^boss::worker::[a-z\d-]+$/,

  bind(key, { store }) {
    const name = key.slice(PREFIX.length);
    const worker = store.workers.named(name);
    if (!canReceive(worker)) throw new UsageError(`There is no worker named ${name}`, "`boss ls` lists them");
    if (!contextOf(store, worker).agent) throw new UsageError(`${name} runs a plain program, which takes no messages`);
    return { address: addressOf(worker) };
  },

  async deliver(delivery) {
    const { store, message } = delivery;
    const worker = store.workers.withUid(String(message.address.binding));
    if (!canReceive(worker)) return failed("the worker is gone");
    const isStarting = worker.stage === "queued" || worker.stage === "starting";
    if (isStarting && message.kind !== "prompt") return waiting("the worker has not started yet");
    const context = contextOf(store, worker);
    try {
      const outcome = await (context.agent ? deliverToAgent : deliverToProgram)(context, delivery);
      if (outcome.kind === "delivered") markNewTurn(store, worker, await context.host.findConversation(context.hosted));
      return outcome;
    } catch (error) {
      if (!(error instanceof Unreachable || error instanceof AwaitingJob)) throw error;
      // A start whose node has died waits for the next job too.
      const awaitsJob = error instanceof AwaitingJob || isStarting && error instanceof WorkerUnreachable;
      if (awaitsJob) markAwaitingJob(store, worker, error.message);
      return waiting(error.message, Date.now() + HOST_RETRY_MS);
    }
  },
};

/** The address binds the worker itself, since a later one may get its name. */
export function addressOf({ name, uid }: Worker): Address {
  return { key: `${PREFIX}${name}`, binding: uid };
}

async function deliverToAgent(context: WorkerContext, delivery: Delivery): Promise<Outcome> {
  const { worker, host, hosted } = context;
  const { message } = delivery;
  const attempt = typing.attemptOf(message);
  const recipient: typing.Recipient = {
    agent: context.agent!,
    readComposer: () => host.readComposer(hosted),
    leaveLimitMenu: () => host.leaveLimitMenu(hosted),
    type: (text, id) => host.type(hosted, text, id),
    lastTyped: async () => (await host.findPane(hosted))?.lastTyped,
    promptsSince: (mark) => host.promptsSince(hosted, mark),
  };
  const hasArrived = (): Promise<boolean> => typing.hasArrived(recipient, message.text, attempt);
  if (await hasArrived()) return DELIVERED;
  if (worker.stage === "killed") return waiting(`it was killed: run \`boss resume ${worker.name}\``, DORMANT);

  const seen = await host.observe(hosted);
  // The text may have arrived since, and be the very cause of a question or an exit.
  if ((seen.state === "needs-input" || seen.state === "exited") && await hasArrived()) return DELIVERED;
  if (!worker.launch || seen.state === "exited") {
    return attempt?.how === "typed" && typing.isUsersCommand(context.agent, message)
      ? DELIVERED
      : launch(context, delivery, seen);
  }
  if (!isArgumentOfLaunch(attempt, worker)) return typing.typeInto(recipient, seen, delivery);
  if (seen.state === "needs-input") {
    return await passTrustDialog(context) ? typing.AWAITING_RECEIPT : typing.obstacleOf(seen);
  }
  const isRetry = message.obstacle === NO_NETWORK && Date.now() - attempt!.at < MAX_OFFLINE_BACKOFF_MS;
  return isRetry ? waiting(NO_NETWORK) : seen.state === "unknown" ? typing.obstacleOf(seen) : typing.AWAITING_RECEIPT;
}

/** A plain program keeps no transcript: its launcher's having run is the receipt. */
async function deliverToProgram(context: WorkerContext, delivery: Delivery): Promise<Outcome> {
  const { worker, host, hosted } = context;
  if (delivery.message.kind !== "prompt") return failed("a plain program takes no messages");
  const hasRun = async (): Promise<boolean> => !(await host.observe(hosted)).isLaunchPending;
  if (worker.launch && await poll(hasRun, { timeoutMs: 400, intervalMs: 20 })) return DELIVERED;
  if (worker.stage === "killed") return failed("it was killed");
  const seen = await host.observe(hosted);
  const mustLaunch = !worker.launch || seen.state === "exited" && seen.isLaunchPending;
  return mustLaunch ? launch(context, delivery, seen) : typing.AWAITING_RECEIPT;
}

async function launch(context: WorkerContext, delivery: Delivery, seen: WorkerObservation): Promise<Outcome> {
  const { store, message, recordAttempt } = delivery;
  const earlier = typing.attemptOf(message);
  const setback = earlier && await judgeEarlierAttempt(context, delivery, seen, earlier);
  if (setback) return setback;
  if ((earlier?.count ?? 0) >= typing.MAX_ATTEMPTS) {
    return failed(`its session did not last in ${typing.MAX_ATTEMPTS} tries. ${message.obstacle ?? ""}`);
  }
  if (store.messages.countLaunches(Date.now() - STARTING_MS, Date.now()) >= MAX_STARTING) {
    return waiting("other agents are starting");
  }
  const attempt = typing.nextAttempt(message, "argument", seen);
  const prompt = context.agent ? typing.inputOf(context.agent, message) : message.text;
  const withText = {
    prompt,
    isTask: message.kind === "prompt",
    recordIntent: (at: number) => recordAttempt({ ...attempt, at }),
  };
  try {
    await launchAgent(context, typing.isUsersCommand(context.agent, message) ? {} : withText);
    return message.obstacle === NO_NETWORK ? waiting(NO_NETWORK) : typing.AWAITING_RECEIPT;
  } catch (error) {
    const mayPass = [ProgramTimeout, NoServer, StoreError, Unreachable, AwaitingJob].some((kind) =>
      error instanceof kind
    );
    if (mayPass || !(error instanceof BossError)) throw error;
    return failed(describeError(error));
  }
}

/** What stands in the way of giving a text again, to an agent that has exited with no receipt for it. */
async function judgeEarlierAttempt(
  { store, worker, agent, host, hosted }: WorkerContext,
  { message, recordAttempt }: Delivery,
  seen: WorkerObservation,
  earlier: AgentAttempt,
): Promise<Outcome | undefined> {
  const wasLaunchedWithIt = isArgumentOfLaunch(earlier, worker) && worker.launch?.process !== undefined;
  const remains = wasLaunchedWithIt && await host.peek(hosted, 50);
  if (remains && agent && showsOffline(agent, remains)) {
    recordAttempt(undefined);
    return waiting(NO_NETWORK, Date.now() + Math.min(2000 * 2 ** message.tries, MAX_OFFLINE_BACKOFF_MS));
  }
  if (remains) {
    const words = summarizeScreen(remains);
    return failed(`the agent exited before it took the text${words && `: ${words}`}`);
  }
  if (!agent) return undefined;
  if ((await host.promptsSince(hosted, earlier.mark)).length > 0) return typing.OVERTAKEN;
  // A transcript that lacks the text shows that it was not taken. With none, only the worktree can tell.
  if (!wasLaunchedWithIt || seen.conversation) return undefined;
  if (await host.hasNewWork(hosted)) {
    return failed("its agent has done some work, but left no transcript that boss can find");
  }
  store.log(worker.name, "saw", "its agent left no transcript and no work, so it gets its prompt again");
}

function isArgumentOfLaunch(attempt: AgentAttempt | undefined, { launch }: Worker): boolean {
  return attempt?.how === "argument" && attempt.at === launch?.at;
}

function canReceive(worker: Worker | undefined): worker is Worker {
  return worker !== undefined && !["failed", "cleaning", "cleaned"].includes(worker.stage);
}
