// Keeps the watches running.

import { makePrivateDirectory } from "../../base/files.ts";
import { dirname } from "../../base/paths.ts";
import { Unreachable } from "../../hosts/host.ts";
import { tryLock } from "../../system/lock.ts";
import { advance, isHeldBack } from "../../watches/advance.ts";
import { filesOf, wakeFile } from "../../watches/files.ts";
import { endOf } from "../../watches/run.ts";
import { MAX_PAUSE_MS, type PeriodicTask, type SupervisorContext } from "../periodic_task.ts";

/** How often to look at every run unasked, for one that died without touching the wake file. */
const SWEEP_MS = 15_000;
/** The same, where the system has no file watcher to spare. */
const DEAF_SWEEP_MS = 1000;

/** A waiter on a host has no way to wake the supervisor. */
const HOST_SWEEP_MS = 1000;

/** Starts each watch's waiter when it is due, and stores its outcome when it ends or runs out of time. */
export function runWatches({ store, jobs, signal }: SupervisorContext): PeriodicTask {
  let [sweptAt, sweepMs, askedHostsAt] = [0, SWEEP_MS, 0];
  let listening: Promise<void> | undefined;
  /** The watches whose run has ended, until a job is free to see to them. */
  const over = new Set<string>();

  async function listen(): Promise<void> {
    const directory = dirname(wakeFile(store.home));
    makePrivateDirectory(directory);
    const watcher = Deno.watchFs(directory);
    signal.addEventListener("abort", () => watcher.close());
    for await (const _change of watcher) {
      sweptAt = 0;
      jobs.wake();
    }
  }

  function startListening(): void {
    listening ??= listen().catch((error) => {
      sweepMs = DEAF_SWEEP_MS;
      jobs.logError("wake file", undefined, error);
    });
  }

  function sweep(): void {
    for (const { id, run } of store.watches.running()) {
      startListening();
      if (endOf(filesOf(store.home, id), run!)) over.add(id);
    }
  }

  function attend(id: string): void {
    startListening();
    jobs.start(`watch ${id}`, id, async () => {
      using held = tryLock(filesOf(store.home, id).lock);
      if (!held) return false;
      over.delete(id);
      return await advance(store, id).catch((error) => {
        if (!(error instanceof Unreachable)) throw error;
        return false;
      });
    });
  }

  return {
    tick() {
      const now = Date.now();
      if (Math.abs(now - sweptAt) >= sweepMs) {
        sweptAt = now;
        sweep();
      }
      const onHosts = store.watches.running({ isOnHost: true });
      if (Math.abs(now - askedHostsAt) >= HOST_SWEEP_MS) {
        askedHostsAt = now;
        for (const { id } of onHosts) attend(id);
      }
      over.forEach((id) => attend(id));
      let nextAt = Math.min(sweptAt + sweepMs, onHosts.length > 0 ? askedHostsAt + HOST_SWEEP_MS : Infinity);
      for (const { id, stage, run, startAt = 0, deadline, expiresAt } of store.watches.dueBy(now + MAX_PAUSE_MS)) {
        const nextRunAt = run || isHeldBack(store, id) ? Infinity : startAt;
        const dueAt = Math.min(nextRunAt, deadline ?? Infinity, expiresAt ?? Infinity);
        if (dueAt <= now || stage !== "active") attend(id);
        else nextAt = Math.min(nextAt, dueAt);
      }
      return nextAt;
    },
    hasWork: () => store.watches.hasUnfinished(),
  };
}
