import { poll, type PollOptions } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import { makePrivateDirectory, unlessMissing } from "../base/files.ts";
import { basename, dirname } from "../base/paths.ts";

/** Takes a lock if it is free. The system releases it when its holder dies, so none is ever stale. */
export function tryLock(path: string): Disposable | undefined {
  makePrivateDirectory(dirname(path));
  const file = Deno.openSync(path, { create: true, write: true, mode: 0o600 });
  if (file.tryLockSync(true)) return file;
  file.close();
  return undefined;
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
  using file = unlessMissing(() => Deno.openSync(path));
  return file !== undefined && !file.tryLockSync(false);
}
