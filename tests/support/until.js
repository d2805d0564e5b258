import { poll } from "../../lib/base/async.ts";

/** Waits for a condition and gives its value. The deadline only ends a test that has already failed. */
export async function until(what, look, { timeoutMs = 60_000, intervalMs = 50 } = {}) {
  const found = await poll(async () => (await look()) || undefined, { timeoutMs, intervalMs });
  if (!found) throw new Error(`Gave up waiting until ${what}`);
  return found;
}
