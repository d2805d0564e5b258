// Keeps the machine awake while there is work in flight.

import { tempDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import type { Store } from "../../store/store.ts";
import { inhibitCommands, keepAwake } from "../../system/keep_awake.ts";
import { movingBatches } from "../../workers/queue.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

const LOOK_MS = 1000;
const RETRY_MS = 60_000;

/** Holds off sleep for as long as {@link isWanted}. A machine with no way to do that is left as it is. */
export function stayAwake({ store, jobs, signal }: SupervisorContext): PeriodicTask {
  const env = Deno.env.toObject();
  const commands = inhibitCommands(env);
  const log = join(tempDirectory(store.home), "keep-awake.log");
  let hold: AbortController | undefined;
  let [lookedAt, failedAt] = [0, 0];

  // This is no job: the supervisor waits for those before it exits.
  function begin(): void {
    const mine = hold = new AbortController();
    keepAwake(commands, { env, log, signal: AbortSignal.any([signal, mine.signal]) }).catch((error) => {
      failedAt = Date.now();
      if (hold === mine) hold = undefined;
      jobs.logError("keep awake", undefined, error);
    });
  }

  return {
    tick() {
      const now = Date.now();
      if (commands.length === 0 || Math.abs(now - lookedAt) < LOOK_MS) return;
      lookedAt = now;
      if (!isWanted(store)) {
        hold?.abort();
        hold = undefined;
      } else if (!hold && Math.abs(now - failedAt) > RETRY_MS) begin();
    },
    hasWork: () => false,
  };
}

/**
 * The waits between turns count too: for CI, a review, a slot or the end of a usage limit. Nothing would wake a machine
 * that fell asleep in one. A wait for a person does not count.
 */
function isWanted(store: Store): boolean {
  const batches = store.batches.inUse().filter(({ settings }) => settings.keep_awake).map(({ id }) => id);
  const isBusy = (batchId: number): boolean =>
    store.workers.count({ batchId, stages: ["starting"] }) > 0 ||
    store.workers.count({ batchId, stages: ["live", "parked"], supervision: ["busy", "needs-slot"] }) > 0;
  return batches.some(isBusy) || batches.length > 0 && movingBatches(store).some((id) => batches.includes(id));
}
