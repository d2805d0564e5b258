// Ends all the processes that one program started.

import { sleep } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import {
  familyOf,
  isAlive,
  isOfThisBoot,
  isStillRunning,
  listProcesses,
  type ProcessEntry,
  type ProcessIdentity,
  readEnvironments,
  workingDirectories,
} from "./processes.ts";

/** The variable by which boss finds all that one of its programs started, even what has left the family. */
export const PROCESS_TAG = "BOSS_PROCESS_TAG";

/** The tag of the supervisor, which outlives whichever worker or waiter happened to start it. */
export const SUPERVISOR_TAG = "supervisor";

const GRACE_MS = 2000;
const TIMEOUT_MS = 15_000;

/** macOS hides the environment of /bin/sh and Apple's other programs, tag and all. These are other ways to know them. */
export interface Clues {
  /** The process group that they are in. */
  group?: number;
  /** A text that is in their command line, and in nobody else's. */
  argument?: string;
  /** A directory in which any orphan is theirs, unless a person has a terminal under it. */
  directory?: string;
}

/** Ends each process that carries `tag`, the `roots`, and all their descendants: by SIGTERM, then by SIGKILL. */
export async function endProcesses(tag: string, roots: readonly number[] = [], clues: Clues = {}): Promise<void> {
  const began = performance.now();
  const warned = new Set<number>();
  let known = roots;
  while ((known = await findVictims(tag, known, clues)).length > 0) {
    const elapsed = performance.now() - began;
    if (elapsed > TIMEOUT_MS) throw new BossError(`Cannot end process ${known.join(", ")}`);
    for (const pid of known) {
      if (elapsed > GRACE_MS) signalProcess(pid, "SIGKILL");
      else if (!warned.has(pid)) signalProcess(pid, "SIGTERM");
      warned.add(pid);
    }
    await sleep(Math.min(5 + elapsed / 2, 200));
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

async function findVictims(tag: string, known: readonly number[], clues: Clues): Promise<number[]> {
  const { having, hidden } = await readEnvironments();
  const roots = [...known, ...having(`${PROCESS_TAG}=${tag}`)];
  if (roots.length === 0 && hidden.size === 0) return [];
  const spared = [Deno.pid, ...having(`${PROCESS_TAG}=${SUPERVISOR_TAG}`)];
  const processes = (await listProcesses()).filter(({ pid }) => !spared.includes(pid));
  return familyOf([...roots, ...await followClues(clues, hidden, processes)], processes).map(({ pid }) => pid);
}

async function followClues(
  { group, argument, directory }: Clues,
  hidden: ReadonlyMap<number, string>,
  processes: readonly ProcessEntry[],
): Promise<number[]> {
  const suspects = processes.filter(({ pid }) => hidden.has(pid));
  const found = suspects.filter((each) => each.group === group || argument && hidden.get(each.pid)!.includes(argument))
    .map(({ pid }) => pid);
  if (!directory) return found;
  const isUnattended = (pid: number): boolean => familyOf([pid], processes).every((each) => !each.terminalGroup);
  const orphans = suspects.filter(({ pid, parent }) => parent === 1 && isUnattended(pid)).map(({ pid }) => pid);
  const directories = await workingDirectories(orphans);
  return [...found, ...orphans.filter((pid) => `${directories.get(pid)}/`.startsWith(`${directory}/`))];
}

/** Ends a program that was started by `detach` with `tag`, and all that it started. */
export async function endDetached(tag: string, leader: ProcessIdentity, { argument }: Clues = {}): Promise<void> {
  // Without a birth to go by, the id may be a stranger's by now.
  const roots = isStillRunning(leader) ? [leader.pid] : [];
  // A group outlives its leader, and keeps its id from being used again.
  const isItsGroup = roots.length > 0 || isOfThisBoot(leader) && !isAlive(leader.pid);
  await endProcesses(tag, roots, { group: isItsGroup ? leader.pid : undefined, argument });
  // An orphan that has dropped its environment is still in the leader's process group.
  for (const pid of roots) signalProcess(-pid, "SIGKILL");
}
