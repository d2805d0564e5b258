import type { Address } from "../store/message.ts";
import type { Worker } from "../store/worker.ts";
import { PROCESS_TAG } from "../system/end_processes.ts";
import type { Caller } from "./destination.ts";
import { addressOf } from "./destinations/worker.ts";

/** The conversation of the agent that is running this command, if boss can be sure of one. */
export function findCallersConversation(caller: Caller): Promise<Address | undefined> {
  const worker = findCallingWorker(caller);
  return Promise.resolve(worker && addressOf(worker));
}

/** The worker in whose session this command runs. */
export function findCallingWorker({ store, env }: Caller): Worker | undefined {
  return store.workers.where("uid = ? AND stage != 'cleaned'", env[PROCESS_TAG] ?? "")[0];
}
