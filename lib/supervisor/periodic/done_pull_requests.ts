// Follows the pull requests that are done, until they merge or close.

import { accessKey } from "../../workers/clients.ts";
import { groupByRepo } from "../../workers/follow/poll.ts";
import { pollDone } from "../../workers/follow/poll_done.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

const POLLS_APART = 10;
const RECHECK_MS = 1000;

/** Looks at all of a repository's together, once in ten polls, since GitHub charges for each request. */
export function pollDonePullRequests({ store, jobs, clients, signal, polledWorkers }: SupervisorContext): PeriodicTask {
  /** By batch: when its repository was last polled, and how long until the next time. */
  let rounds = new Map<number, { at: number; apartMs: number }>();
  let checkedAt = 0;

  function start(key: string): void {
    jobs.start(`follow ${key}`, undefined, async () => {
      const group = groupByRepo(store, store.workers.awaitingMerge()).get(key);
      for (const { id } of group ? await pollDone(store, group, clients, signal) : []) polledWorkers.add(id);
      return true;
    });
  }

  return {
    tick() {
      const now = Date.now();
      if (Math.abs(now - checkedAt) < RECHECK_MS) return;
      checkedAt = now;
      const isDue = (id: number): boolean =>
        Math.abs(now - (rounds.get(id)?.at ?? 0)) >= (rounds.get(id)?.apartMs ?? 0);
      const batchIds = store.workers.batchesAwaitingMerge();
      if (!batchIds.some(isDue)) return;
      const batches = batchIds.map((id) => store.batches.get(id)!).map((batch) => ({ batch, key: accessKey(batch) }));
      const due = new Set(batches.filter(({ batch }) => isDue(batch.id)).map(({ key }) => key));
      rounds = new Map(batches.map(({ batch: { id, settings }, key }) => {
        const at = due.has(key) ? now : rounds.get(id)!.at;
        return [id, { at, apartMs: POLLS_APART * settings.poll_seconds * 1000 }];
      }));
      due.forEach(start);
    },
    hasWork: () => store.workers.isAnyFollowed(),
  };
}
