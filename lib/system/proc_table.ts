// Reads the process table from Linux's /proc.

import { listDirectory } from "../base/files.ts";
import { groupsOf, type ProcessEntry, type ProcessTable } from "./process_table.ts";

export const procTable: ProcessTable = {
  birthOf(pid) {
    const stat = readStat(pid);
    return stat ? `${readProc("sys/kernel/random/boot_id")?.trim()}/${stat.started}` : null;
  },

  list: () => Promise.resolve(allPids().flatMap((pid) => readStat(pid) ?? [])),

  environments() {
    const all = allPids().map((pid) => ({ pid, text: `\0${readProc(`${pid}/environ`) ?? ""}\0` }));
    return Promise.resolve({
      having: (assignment) => all.filter(({ text }) => text.includes(`\0${assignment}\0`)).map(({ pid }) => pid),
      hidden: new Map(),
    });
  },

  variableOf(pid, name) {
    const assignment = readProc(`${pid}/environ`)?.split("\0").find((each) => each.startsWith(`${name}=`));
    return Promise.resolve(assignment?.slice(name.length + 1));
  },

  openFiles(pids) {
    const descriptors = (pid: number): string[] =>
      whileItLives(() => listDirectory(`/proc/${pid}/fd`))?.map((fd) => `${pid}/fd/${fd}`) ?? [];
    return Promise.resolve(pids.flatMap(descriptors).flatMap((link) => readLink(link) ?? []));
  },

  workingDirectories: (pids) => Promise.resolve(new Map(pids.map((pid) => [pid, readLink(`${pid}/cwd`) ?? ""]))),

  async pathsInUse() {
    const pids = allPids();
    const mapped = pids.flatMap((pid) => readProc(`${pid}/maps`)?.match(/(?<= )\/.*/g) ?? []);
    return [...await procTable.openFiles(pids), ...(await procTable.workingDirectories(pids)).values(), ...mapped];
  },
};

function allPids(): number[] {
  return listDirectory("/proc").map(Number).filter(Boolean);
}

function readStat(pid: number): (ProcessEntry & { started: string }) | undefined {
  // The name may hold spaces and brackets of its own.
  const [, name = "", rest] = readProc(`${pid}/stat`)?.match(/^\d+ \((.*)\) (.*)/s) ?? [];
  const fields = rest?.split(" ");
  if (!fields || fields[0] === "Z" || fields[0] === "X") return undefined;
  return { pid, parent: Number(fields[1]), name, ...groupsOf(fields[2], fields[5]), started: fields[19] ?? "" };
}

function readProc(path: string): string | undefined {
  return whileItLives(() => Deno.readTextFileSync(`/proc/${path}`));
}

function readLink(path: string): string | undefined {
  return whileItLives(() => Deno.readLinkSync(`/proc/${path}`));
}

/** A process can end in mid-read, or belong to someone else; each gives an error of its own. */
function whileItLives<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
