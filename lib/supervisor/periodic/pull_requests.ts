// Polls GitHub.

import { groupByRepo, pollPullRequests, workersToPoll } from "../../workers/follow/poll.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

/** The least time between two polls, when a worker that has just finished holds its slot until the next. */
const HURRIED_MS = 3000;
const RECHECK_MS = 1000;

/** Looks at each repository's pull requests every `poll_seconds`. */
export function pollGitHub({ store, jobs, clients, signal, polledWorkers }: SupervisorContext): PeriodicTask {
  let polledAt = new Map<string, number>();
  let [checkedAt, dueAt] = [0, 0];
  return {
    tick() {
      const now = Date.now();
      const isHurried = Math.abs(now - checkedAt) >= HURRIED_MS && store.workers.isAnyAwaitingPoll();
      if (now >= checkedAt && now < dueAt && !isHurried) return dueAt;
      const groups = groupByRepo(store, workersToPoll(store));
      polledAt = new Map(Array.from(groups.keys(), (key) => [key, polledAt.get(key) ?? 0]));
      [checkedAt, dueAt] = [now, groups.size > 0 ? Infinity : now + RECHECK_MS];
      for (const [key, group] of groups) {
        const pollMs = group.batch.settings.poll_seconds * 1000;
        if (isHurried || Math.abs(now - polledAt.get(key)!) >= pollMs) {
          polledAt.set(key, now);
          jobs.start(`poll ${key}`, undefined, async () => {
            await pollPullRequests(store, group, clients, { signal });
            for (const { id } of group.workers) polledWorkers.add(id);
            return true;
          });
        }
        dueAt = Math.min(dueAt, polledAt.get(key)! + pollMs);
      }
      return dueAt;
    },
    hasWork: () => false,
  };
}
