// Brings back a worker's agent.

import { isAtPrompt } from "../../agents/observe.ts";
import { limiter, poll } from "../../base/async.ts";
import { BossError } from "../../base/errors.ts";
import { AwaitingJob } from "../../hosts/host.ts";
import { whenJobRuns } from "../../hosts/slurm/await_job.ts";
import { markParked, reopen } from "../../lifecycle.ts";
import { awaitDelivery } from "../../messages/courier.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { post, retryNow } from "../../messages/outbox.ts";
import { launchAgent, observeAfterLaunch } from "../../sessions/agent.ts";
import { contextsOf, reload, type WorkerContext } from "../../sessions/context.ts";
import { mirrorMetadata } from "../../sessions/mirror.ts";
import type { Store } from "../../store/store.ts";
import { isUnderWay, type Worker } from "../../store/worker.ts";
import { sendRequest, wordContinue, wordRestart } from "../follow/requests.ts";
import { wasAwaitingWork } from "../rules/pending.ts";
import { withAgent } from "./lock.ts";
import { idleAgents, isOnSlurm } from "./park.ts";

const START_UP_MS = 60_000;

/** After a reboot every agent would otherwise start in the same second. */
const limit = limiter(3);

/**
 * Brings a worker's agent back in its own conversation, and has it go on if it was cut off. False if it was there.
 * With `restart`, a new conversation gets its task.
 */
export function resume(context: WorkerContext, { restart = false } = {}): Promise<boolean> {
  const { store, worker: { name } } = context;
  const { key } = addressOf(context.worker);
  return limit(async () => {
    const isResumed = await withAgent(context, async (current) => {
      if (!isUnderWay(current.worker)) throw new BossError(`Cannot resume ${name}: it is ${current.worker.stage}`);
      const seen = await observeAfterLaunch(current);
      if (seen.state !== "exited" && restart) {
        throw new BossError(`Cannot restart ${name}: its agent is running`, {
          hint: `Run \`boss kill ${name}\` first`,
        });
      }
      if (seen.state !== "exited") return false;
      if (!current.agent) throw new BossError(`Cannot resume ${name}: a plain program is never run again`);
      store.transaction(() => {
        reopen(store, current.worker);
        if (restart) postTaskAgain(current);
        const wasCutOff = (seen.turnEndedAt === undefined || wasAwaitingWork(current.worker.ruleState)) &&
          !current.worker.isHeld;
        if (wasCutOff && !store.messages.next(key)) sendRequest(current, wordContinue("your session was cut off"));
        retryNow(store, key);
      });
      if (!store.messages.next(key)) await launchOnceItMay(current);
      return true;
    });
    if (isResumed) await untilUp(context);
    return isResumed ?? false;
  });
}

/** Takes the user's word that the machines on which these workers ran are gone. Of a job, only Slurm's word will do. */
export function forgetMachines(store: Store, workers: Worker[]): void {
  for (const context of contextsOf(store, workers)) {
    const { id, launch } = context.worker;
    if (launch && !isOnSlurm(context)) store.workers.update(id, { launch: { ...launch, machine: undefined } });
  }
}

/** Brings back an idle agent that its tmux server took with it, unless `max_idle` others are up already. */
export function reviveOrPark(context: WorkerContext): Promise<void> {
  const { store, batch: { settings } } = context;
  return limit(async () => {
    const isRevived = await withAgent(context, async (current) => {
      if (current.worker.stage !== "live" || (await current.host.observe(current.hosted)).state !== "exited") {
        return false;
      }
      markParked(store, current.worker);
      if ((await idleAgents(store, current.worker.host)).length >= settings.max_idle) return false;
      await launchAgent(current);
      return true;
    });
    if (isRevived) await untilUp(context);
  });
}

/** On Slurm, it waits a while for a job. */
async function launchOnceItMay(context: WorkerContext): Promise<void> {
  await whenJobRuns(() => launchAgent(context), { timeoutMs: START_UP_MS }).catch((error) => {
    if (!(error instanceof AwaitingJob)) throw error;
    throw new BossError(`Cannot resume ${context.worker.name} yet: it is ${error.message}`, {
      hint: "The job stays in Slurm's queue. Try again, or use `boss send --timeout 0`",
    });
  });
}

function postTaskAgain({ store, worker }: WorkerContext): void {
  store.messages.deletePromptOf(worker.id);
  store.workers.update(worker.id, { conversation: undefined });
  post(store, { address: addressOf(worker), kind: "prompt", text: wordRestart(worker.prompt), workerId: worker.id });
}

/** Waits until a resumed agent has taken its message or, with none, can take one. */
async function untilUp(context: WorkerContext): Promise<void> {
  const { store, worker } = context;
  const message = store.messages.next(addressOf(worker).key);
  const sent = message && await awaitDelivery(store, message, { timeoutMs: START_UP_MS, stopsForPerson: true });
  if (sent?.state === "failed") throw new BossError(`Cannot resume it: ${sent.obstacle}`);
  const { host, hosted } = reload(context) ?? context;
  const isUp = async (): Promise<boolean> =>
    !isAtPrompt((await host.observe(hosted)).state) || await host.readComposer(hosted) === "empty";
  if (!sent && await host.findPane(hosted)) await poll(isUp, { timeoutMs: 15_000, intervalMs: 200 });
  await mirrorMetadata(context);
}
