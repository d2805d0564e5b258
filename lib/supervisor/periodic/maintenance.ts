// Reloads settings and prunes the store.

import { unlessMissing } from "../../base/files.ts";
import { differences } from "../../base/json.ts";
import { loadConfig } from "../../config/load.ts";
import type { Batch } from "../../store/batch.ts";
import { prune } from "../../store/prune.ts";
import type { Store } from "../../store/store.ts";
import { setPrices } from "../../workers/usage.ts";
import { supervisorLog } from "../control.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

const SETTINGS_MS = 30_000;
const PRUNE_MS = 600_000;
const MAX_LOG_BYTES = 1024 * 1024;

/** Takes up edits of the configuration, and keeps the history within its bounds. */
export function maintenance({ store, jobs }: SupervisorContext): PeriodicTask {
  let [readAt, prunedAt] = [0, 0];
  return {
    tick() {
      const now = Date.now();
      if (Math.abs(now - readAt) >= SETTINGS_MS) {
        readAt = now;
        for (const batch of store.batches.inUse()) {
          jobs.start(`settings ${batch.id}`, undefined, () => rereadSettings(store, batch));
        }
      }
      if (Math.abs(now - prunedAt) >= PRUNE_MS) {
        prunedAt = now;
        prune(store, now);
        const log = supervisorLog(store);
        if ((unlessMissing(() => Deno.statSync(log))?.size ?? 0) > MAX_LOG_BYTES) Deno.truncateSync(log);
      }
    },
    hasWork: () => false,
  };
}

/** A file with a mistake, or with content that is not approved, changes nothing. */
async function rereadSettings(store: Store, batch: Batch): Promise<void> {
  const { settings, untrusted } = await loadConfig({ env: batch.env, repo: batch.repo, flags: batch.flags });
  if (untrusted.length > 0) return;
  // Queued tasks are to keep their kind, whatever becomes of it in the file.
  const kinds = { ...batch.settings.kinds, ...settings.kinds };
  // So are workers their hosts. The tasks of a command stay with the hosts that were checked for them.
  const [{ host }, hosts] = [batch.settings, { ...batch.settings.hosts, ...settings.hosts }];
  const changes = differences(batch, { settings: { ...settings, kinds, host, hosts } });
  if (!changes.settings) return;
  store.transaction(() => {
    setPrices(store, batch, settings.prices);
    store.batches.update(batch.id, changes);
  });
}
