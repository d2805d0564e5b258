import { flocksOf, lookAt, workersToLookAt } from "../../workers/sightings.ts";
import type { Duty, Shift } from "../duty.ts";

/** The least time between two looks, when a worker that has just finished holds its place until the next. */
const HURRIED_MS = 3000;
const RECHECK_MS = 1000;

const HAS_JUST_FINISHED = `stage IN ('live', 'parked') AND status = 'active' AND outlook != 'settled'
  AND idle_since > coalesce((SELECT iif(error IS NULL, at, idle_since) FROM sightings WHERE sightings.id = workers.id), 0)`;

/** Looks at each repository's pull requests every `poll_seconds`. */
export function lookAtGitHub({ store, jobs, clients, signal, sighted }: Shift): Duty {
  let lookedAt = new Map<string, number>();
  let [checkedAt, dueAt] = [0, 0];
  return {
    tick() {
      const now = Date.now();
      const isHurried = Math.abs(now - checkedAt) >= HURRIED_MS && store.workers.count(HAS_JUST_FINISHED) > 0;
      if (now >= checkedAt && now < dueAt && !isHurried) return dueAt;
      const flocks = flocksOf(store, workersToLookAt(store));
      lookedAt = new Map(Array.from(flocks.keys(), (key) => [key, lookedAt.get(key) ?? 0]));
      [checkedAt, dueAt] = [now, flocks.size > 0 ? Infinity : now + RECHECK_MS];
      for (const [key, flock] of flocks) {
        const pollMs = flock.batch.settings.poll_seconds * 1000;
        if (isHurried || Math.abs(now - lookedAt.get(key)!) >= pollMs) {
          lookedAt.set(key, now);
          jobs.start(`look ${key}`, undefined, async () => {
            await lookAt(store, flock, clients, signal);
            for (const { id } of flock.workers) sighted.add(id);
            return true;
          });
        }
        dueAt = Math.min(dueAt, lookedAt.get(key)! + pollMs);
      }
      return dueAt;
    },
    hasWork: () => false,
  };
}
