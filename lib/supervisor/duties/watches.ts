import { makePrivateDirectory } from "../../base/files.ts";
import { dirname } from "../../base/paths.ts";
import { tryLock } from "../../system/lock.ts";
import { advance, isHeldBack } from "../../watches/advance.ts";
import { bellOf, filesOf } from "../../watches/files.ts";
import { endOf } from "../../watches/run.ts";
import type { Duty, Shift } from "../duty.ts";

/** How often to look at every run unasked, for one that died without ringing. */
const SWEEP_MS = 5000;

const IN_HAND = "stage = 'active' OR run IS NOT NULL";
const SCHEDULE = `SELECT id, stage, run, start_at, deadline, expires_at FROM watches WHERE ${IN_HAND}`;

/** Starts each watch's waiter when it is due, and stores its outcome when it ends or runs out of time. */
export function runWatches({ store, jobs, signal }: Shift): Duty {
  let sweptAt = 0;
  let isListening = false;
  /** The watches that were in a job during a sweep, and so are owed a look. */
  const missed = new Set<string>();

  async function listen(): Promise<void> {
    const folder = dirname(bellOf(store.home));
    makePrivateDirectory(folder);
    const bell = Deno.watchFs(folder);
    signal.addEventListener("abort", () => bell.close());
    for await (const _ring of bell) {
      sweptAt = 0;
      jobs.wake();
    }
  }

  function attend(id: string): void {
    jobs.start(`watch ${id}`, id, async () => {
      using held = tryLock(filesOf(store.home, id).lock);
      return held && await advance(store, id);
    });
  }

  return {
    tick() {
      const rows = store.database.query(SCHEDULE);
      if (rows.length > 0 && !isListening) {
        isListening = true;
        // Where the system has no watcher to spare, the sweeps still find every exit.
        listen().catch((error) => jobs.complain("bell", undefined, error));
      }
      const now = Date.now();
      const isSweep = Math.abs(now - sweptAt) >= SWEEP_MS;
      if (isSweep) sweptAt = now;
      let nextAt = Infinity;
      for (const row of rows) {
        const id = String(row.id);
        if (jobs.has(`watch ${id}`)) {
          missed.add(id);
          continue;
        }
        const startAt = row.run || isHeldBack(store, id) ? Infinity : Number(row.start_at);
        const dueAt = Math.min(startAt, Number(row.deadline ?? Infinity), Number(row.expires_at ?? Infinity));
        const mayBeOver = (missed.delete(id) || isSweep) && row.run;
        const isOver = mayBeOver && endOf(filesOf(store.home, id), JSON.parse(String(row.run)));
        if (isOver || dueAt <= now || row.stage !== "active") attend(id);
        else nextAt = Math.min(nextAt, dueAt);
      }
      return nextAt;
    },
    hasWork: () => store.watches.count(IN_HAND) > 0,
  };
}
