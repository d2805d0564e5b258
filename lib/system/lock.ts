// File locks.

import { poll, type PollOptions } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import { makePrivateDirectory, unlessMissing } from "../base/files.ts";
import { basename, dirname } from "../base/paths.ts";

/** Takes a lock if it is free. The system releases it when its holder dies, so none is ever stale. */
export function tryLock(path: string): Disposable | undefined {
  makePrivateDirectory(dirname(path));
  return take(Deno.openSync(path, { create: true, write: true, mode: 0o600 }), { isExclusive: true });
}

/** Waits for a lock. */
export async function lock(path: string, { timeoutMs = 600_000, signal }: PollOptions = {}): Promise<Disposable> {
  const held = await poll(() => tryLock(path), { timeoutMs, intervalMs: 20, signal });
  if (held) return held;
  signal?.throwIfAborted();
  throw new BossError(`Another boss has held the lock ${basename(path)} for ${timeoutMs / 1000} s`, {
    hint: "Try again once it has finished",
  });
}

/** Whether anyone holds a lock. The probe is a shared lock, so that two probes do not mistake each other for a holder. */
export function isLocked(path: string): boolean {
  const file = unlessMissing(() => Deno.openSync(path));
  using probe = file && take(file, { isExclusive: false });
  return file !== undefined && probe === undefined;
}

/** Locks a file, or else closes it. */
function take(file: Deno.FsFile, { isExclusive }: { isExclusive: boolean }): Disposable | undefined {
  using held = new DisposableStack();
  if (!held.use(file).tryLockSync(isExclusive)) return undefined;
  // Closing is not enough: a child that is being started has a copy of the file, and would keep the lock a moment more.
  held.defer(() => file.unlockSync());
  return held.move();
}
