// Ends all the processes that one program started.

import { sleep } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import { familyOf, isStillRunning, listProcesses, processesWithVariable, type ProcessIdentity } from "./processes.ts";

/** The variable by which boss finds all that one of its programs started, even what has left the family. */
export const PROCESS_TAG = "BOSS_PROCESS_TAG";

/** The tag of the supervisor, which outlives whichever worker or waiter happened to start it. */
export const SUPERVISOR_TAG = "supervisor";

const GRACE_MS = 2000;
const TIMEOUT_MS = 15_000;

/** Ends each process that carries `tag`, the `roots`, and all their descendants: by SIGTERM, then by SIGKILL. */
export async function endProcesses(tag: string, roots: readonly number[] = []): Promise<void> {
  const began = performance.now();
  const warned = new Set<number>();
  let known = roots;
  while ((known = await findVictims(tag, known)).length > 0) {
    const elapsed = performance.now() - began;
    if (elapsed > TIMEOUT_MS) throw new BossError(`Cannot end process ${known.join(", ")}`);
    for (const pid of known) {
      if (elapsed > GRACE_MS) signalProcess(pid, "SIGKILL");
      else if (!warned.has(pid)) signalProcess(pid, "SIGTERM");
      warned.add(pid);
    }
    await sleep(Math.min(25 + elapsed / 4, 200));
  }
}

/** Sends a signal to a process that may have ended already. */
export function signalProcess(pid: number, signal: Deno.Signal): void {
  try {
    Deno.kill(pid, signal);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound || error instanceof Deno.errors.PermissionDenied)) throw error;
  }
}

async function findVictims(tag: string, known: readonly number[]): Promise<number[]> {
  const roots = [...known, ...await processesWithVariable(`${PROCESS_TAG}=${tag}`)];
  if (roots.length === 0) return [];
  const spared = [Deno.pid, ...await processesWithVariable(`${PROCESS_TAG}=${SUPERVISOR_TAG}`)];
  const processes = (await listProcesses()).filter(({ pid }) => !spared.includes(pid));
  return familyOf(roots, processes).map(({ pid }) => pid);
}

/** Ends a program that was started by `detach` with `tag`, and all that it started. */
export async function endDetached(tag: string, leader: ProcessIdentity): Promise<void> {
  // Without a birth to go by, the id may be a stranger's by now.
  const roots = isStillRunning(leader) ? [leader.pid] : [];
  await endProcesses(tag, roots);
  // An orphan that has dropped its environment is still in the leader's process group.
  for (const pid of roots) signalProcess(-pid, "SIGKILL");
}
