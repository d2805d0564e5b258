// Reads the process table.

import type { Env } from "../base/env.ts";
import { listDirectory } from "../base/files.ts";
import { attempt } from "./run.ts";

/** One process for good: ids are reused, births are not. */
export interface ProcessIdentity {
  pid: number;
  /** Unset where the system has no `/proc` to tell it. */
  birth?: string;
}

export interface ProcessEntry {
  pid: number;
  parent: number;
  /** The program's name, without its directory. */
  name: string;
  group: number;
  /** The process group in the foreground of its terminal, if it has a terminal. */
  terminalGroup?: number;
}

const HAS_PROC = Deno.build.os === "linux";
const SYSTEM_ENV: Env = { PATH: "/usr/bin:/bin:/usr/sbin", LC_ALL: "C" };

/** Whether a process is running. One that has ended and waits to be reaped is not. */
export function isAlive(pid: number): boolean {
  if (HAS_PROC) return readStat(pid) !== undefined;
  try {
    Deno.kill(pid, 0);
    return true;
  } catch (error) {
    return error instanceof Deno.errors.PermissionDenied;
  }
}

/** Notes a running process, so that {@link isStillRunning} can tell it from a later one with its id. */
export function identify(pid: number): ProcessIdentity {
  const stat = HAS_PROC ? readStat(pid) : undefined;
  return stat ? { pid, birth: `${readProc("sys/kernel/random/boot_id")?.trim()}/${stat.started}` } : { pid };
}

/** Whether that very process is running; `undefined` when one with its id is, and its birth is not known. */
export function isStillRunning({ pid, birth }: ProcessIdentity): boolean | undefined {
  return birth === undefined ? (isAlive(pid) ? undefined : false) : identify(pid).birth === birth;
}

/** Every running process. */
export async function listProcesses(): Promise<ProcessEntry[]> {
  if (HAS_PROC) return listDirectory("/proc").map(Number).filter(Boolean).flatMap((pid) => readStat(pid) ?? []);
  const { stdout } = await attempt(["ps", "-axo", "pid=,ppid=,pgid=,tpgid=,stat=,ucomm="], { env: SYSTEM_ENV });
  const lines = stdout.matchAll(/^ *(\d+) +(\d+) +(\d+) +(-?\d+) +[^Z ]\S* +(.*?) *$/gm);
  return Array.from(lines, ([, pid, parent, group, foreground, name = ""]) => ({
    pid: Number(pid),
    parent: Number(parent),
    name,
    ...groupsOf(group, foreground),
  }));
}

/** The given processes and all their descendants, parents first. */
export function familyOf(roots: readonly number[], processes: readonly ProcessEntry[]): ProcessEntry[] {
  const children = Map.groupBy(processes, ({ parent }) => parent);
  const family = new Set(processes.filter(({ pid }) => roots.includes(pid)));
  for (const { pid } of family) children.get(pid)?.forEach((child) => family.add(child));
  return [...family];
}

/** The user's processes that were started with `NAME=value` in their environment. */
export async function processesWithVariable(assignment: string): Promise<number[]> {
  if (HAS_PROC) {
    const has = (pid: number): boolean => readProc(`${pid}/environ`)?.split("\0").includes(assignment) ?? false;
    return listDirectory("/proc").map(Number).filter((pid) => pid > 0 && has(pid));
  }
  const { stdout } = await attempt(["ps", "-xwwEo", "pid=,command="], { env: SYSTEM_ENV });
  return stdout.split("\n").filter((line) => line.split(" ").includes(assignment)).map((line) => parseInt(line));
}

/** The paths of the files that some processes hold open. */
export async function openFiles(pids: readonly number[]): Promise<string[]> {
  if (HAS_PROC) {
    const descriptors = (pid: number): string[] =>
      whileItLives(() => listDirectory(`/proc/${pid}/fd`))?.map((fd) => `/proc/${pid}/fd/${fd}`) ?? [];
    return pids.flatMap(descriptors).flatMap((link) => whileItLives(() => Deno.readLinkSync(link)) ?? []);
  }
  const { stdout } = await attempt(["lsof", "-Fn", "-p", pids.join(",")], { env: SYSTEM_ENV });
  return stdout.split("\n").filter((line) => line.startsWith("n/")).map((line) => line.slice(1));
}

function readStat(pid: number): (ProcessEntry & { started: string }) | undefined {
  // The name may hold spaces and brackets of its own.
  const [, name = "", rest] = readProc(`${pid}/stat`)?.match(/^\d+ \((.*)\) (.*)/s) ?? [];
  const fields = rest?.split(" ");
  if (!fields || fields[0] === "Z" || fields[0] === "X") return undefined;
  return { pid, parent: Number(fields[1]), name, ...groupsOf(fields[2], fields[5]), started: fields[19] ?? "" };
}

function groupsOf(group?: string, foreground?: string): Pick<ProcessEntry, "group" | "terminalGroup"> {
  return { group: Number(group), terminalGroup: Number(foreground) > 0 ? Number(foreground) : undefined };
}

function readProc(path: string): string | undefined {
  return whileItLives(() => Deno.readTextFileSync(`/proc/${path}`));
}

/** A process can end in mid-read, or belong to someone else; each gives an error of its own. */
function whileItLives<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
