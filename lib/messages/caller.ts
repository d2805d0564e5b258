import type { Address } from "../store/message.ts";
import { PROCESS_TAG } from "../system/end_processes.ts";
import type { Caller } from "./destination.ts";
import { addressOf } from "./destinations/worker.ts";

/** The conversation of the agent that is running this command, if boss can be sure of one. */
export function findCallersConversation({ store, env }: Caller): Promise<Address | undefined> {
  const [worker] = store.workers.where("uid = ? AND stage != 'cleaned'", env[PROCESS_TAG] ?? "");
  return Promise.resolve(worker && addressOf(worker));
}
