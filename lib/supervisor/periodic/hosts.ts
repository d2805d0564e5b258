// Tries again the hosts that do not answer.

import { Unreachable } from "../../hosts/host.ts";
import { remoteHostOf } from "../../sessions/hosts.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

/** Most of these tries end at the link, which logs in ever more seldom. */
const PROBE_MS = 1000;

/** A host with only queued or half-made workers gets no other call by which to show that it is back. */
export function probeHosts({ store, jobs }: SupervisorContext): PeriodicTask {
  let probedAt = 0;
  return {
    tick() {
      const away = Object.entries(store.notes.get("hosts") ?? {}).filter(([, { outage }]) => outage);
      if (away.length === 0) return;
      if (Math.abs(Date.now() - probedAt) < PROBE_MS) return probedAt + PROBE_MS;
      probedAt = Date.now();
      for (const [name] of away) {
        const batch = store.batches.using(name).at(-1);
        if (!batch) continue;
        jobs.start(
          `probe ${name}`,
          undefined,
          () =>
            remoteHostOf(store, batch, name)!.call("ping", []).then(() => true, (error) => {
              if (!(error instanceof Unreachable)) throw error;
            }),
        );
      }
    },
    hasWork: () => false,
  };
}
