// Finds and identifies processes.

import { procTable } from "./proc_table.ts";
import type { ProcessEntry, ProcessTable } from "./process_table.ts";
import { psTable } from "./ps_table.ts";

export type { ProcessEntry };

/** One process for good: ids are reused, births are not. */
export interface ProcessIdentity {
  pid: number;
  /** Unset if the system would not tell it. */
  birth?: string;
}

const HAS_PROC = Deno.build.os === "linux";
const table: ProcessTable = HAS_PROC ? procTable : psTable;

export const { list: listProcesses, environments: readEnvironments, variableOf, openFiles, workingDirectories } = table;

/** Whether a process is running. One that has ended and waits to be reaped is not. */
export function isAlive(pid: number): boolean {
  return table.birthOf(pid) !== null;
}

/** Notes a running process, so that {@link isStillRunning} can tell it from a later one with its id. */
export function identify(pid: number): ProcessIdentity {
  const birth = table.birthOf(pid);
  return birth ? { pid, birth } : { pid };
}

/** Whether that very process is running; `undefined` when one with its id is, and a birth is not known. */
export function isStillRunning({ pid, birth }: ProcessIdentity): boolean | undefined {
  const present = table.birthOf(pid);
  if (present === null) return false;
  return birth === undefined || present === undefined ? undefined : present === birth;
}

/** Whether a process was started since the machine last booted. */
export function isOfThisBoot({ birth }: ProcessIdentity): boolean {
  return birth !== undefined && birth.split("/")[0] === table.birthOf(Deno.pid)?.split("/")[0];
}

/** The given processes and all their descendants, parents first. */
export function familyOf(roots: readonly number[], processes: readonly ProcessEntry[]): ProcessEntry[] {
  const children = Map.groupBy(processes, ({ parent }) => parent);
  const family = new Set(processes.filter(({ pid }) => roots.includes(pid)));
  for (const { pid } of family) children.get(pid)?.forEach((child) => family.add(child));
  return [...family];
}

/** Whether any process of the user's is using a directory, or anything in it. */
export async function isDirectoryInUse(directory: string): Promise<boolean> {
  const prefix = `${Deno.realPathSync(directory)}/`;
  const paths = await table.pathsInUse();
  // This process alone has files open, so an empty answer is a failure to look.
  return paths.length === 0 || paths.some((path) => `${path}/`.startsWith(prefix));
}
