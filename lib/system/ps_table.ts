// Reads the process table with `ps` and `lsof`, on a system with no /proc: macOS.

import type { Env } from "../base/env.ts";
import { groupsOf, type ProcessTable } from "./process_table.ts";
import { attempt, outputNow, run } from "./run.ts";

/** The system's own programs, whose flags are known. A start time must read the same wherever the laptop travels. */
export const SYSTEM_ENV: Env = { PATH: "/usr/bin:/bin:/usr/sbin", LC_ALL: "C", TZ: "UTC0" };

/** Callers ask many times a second, and each answer costs a `ps`. No id is used twice within this time. */
const BIRTHS_TTL_MS = 5000;

/** The births of the living processes that have been asked about. */
let births = new Map<number, string | null | undefined>();
let birthsReadAt = 0;

export const psTable: ProcessTable = {
  birthOf(pid) {
    if (!hasId(pid)) {
      births.delete(pid);
      return null;
    }
    if (!births.has(pid) || Math.abs(Date.now() - birthsReadAt) > BIRTHS_TTL_MS) {
      births = readBirths([...new Set([pid, ...births.keys()])].filter(hasId));
      birthsReadAt = Date.now();
    }
    return births.has(pid) ? births.get(pid) : null;
  },

  async list() {
    const text = await run(["ps", "-axo", "pid=,ppid=,pgid=,tpgid=,stat=,ucomm="], { env: SYSTEM_ENV });
    const lines = text.matchAll(/^ *(\d+) +(\d+) +(\d+) +(-?\d+) +[^Z ]\S* +(.*?) *$/gm);
    return Array.from(lines, ([, pid, parent, group, foreground, name = ""]) => ({
      pid: Number(pid),
      parent: Number(parent),
      name,
      ...groupsOf(group, foreground),
    }));
  },

  async environments() {
    const all = await readCommands();
    return {
      having: (assignment) => all.filter(({ text }) => `${text} `.includes(` ${assignment} `)).map(({ pid }) => pid),
      hidden: new Map(all.filter(({ text }) => text === "").map(({ pid, command }) => [pid, command])),
    };
  },

  async variableOf(pid, name) {
    const { text = "" } = (await readCommands()).find((each) => each.pid === pid) ?? {};
    // A value may hold spaces, so it runs up to what looks like the next variable.
    return text.split(/ (?=[A-Za-z_]\w*=)/).find((each) => each.startsWith(`${name}=`))?.slice(name.length + 1);
  },

  openFiles: async (pids) => (await lsof(pids)).map(([, path]) => path),
  workingDirectories: async (pids) => new Map(await lsof(pids, "-a", "-d", "cwd")),
  pathsInUse: async () => psTable.openFiles((await psTable.list()).map(({ pid }) => pid)),
};

function hasId(pid: number): boolean {
  try {
    Deno.kill(pid, 0);
    return true;
  } catch (error) {
    return error instanceof Deno.errors.PermissionDenied;
  }
}

/** Process 1 gives the time of the boot, and shows that `ps` worked: an agent's sandbox may forbid it. */
function readBirths(pids: number[]): typeof births {
  const text = outputNow(["ps", "-o", "pid=,stat=,lstart=", "-p", [1, ...pids].join(",")], SYSTEM_ENV) ?? "";
  const lines = text.matchAll(/^ *(\d+) +[^Z ]\S* +(.*?) *$/gm);
  const starts = new Map(Array.from(lines, ([, pid, start]) => [Number(pid), start]));
  const boot = starts.get(1);
  return new Map(pids.map((pid) => [pid, boot && (starts.has(pid) ? `${boot}/${starts.get(pid)}` : null)]));
}

/** Each of the user's processes, with its command line and the `text` of its environment. */
async function readCommands(): Promise<{ pid: number; command: string; text: string }[]> {
  // Nothing marks where the arguments end and the environment begins, except a listing without it.
  const [whole, bare] = await Promise.all([commandLines("-xwwEo"), commandLines("-xwwo")]);
  return Array.from(whole, ([pid, line]) => {
    const command = bare.get(pid) ?? "";
    return { pid, command, text: line.startsWith(command) ? line.slice(command.length) : line };
  });
}

async function commandLines(flags: string): Promise<Map<number, string>> {
  const text = await run(["ps", flags, "pid=,command="], { env: SYSTEM_ENV });
  return new Map(Array.from(text.matchAll(/^ *(\d+) +(.*?) *$/gm), ([, pid, line = ""]) => [Number(pid), line]));
}

async function lsof(pids: readonly number[], ...filter: string[]): Promise<[pid: number, path: string][]> {
  if (pids.length === 0) return [];
  // Without -n and -P it looks up the name of each connection's host and port. It exits 1 if any process has ended.
  const { stdout } = await attempt(["lsof", "-n", "-P", "-Fn", ...filter, "-p", pids.join(",")], { env: SYSTEM_ENV });
  return stdout.split(/^p/m).flatMap((set) =>
    Array.from(set.matchAll(/^n(\/.*)/gm), ([, path = ""]): [number, string] => [parseInt(set), unescape(path)])
  );
}

/** In the C locale, `lsof` writes each byte of an accented letter as `\xNN`. */
function unescape(path: string): string {
  return path.replace(
    /(\\x[0-9a-f]{2})+/gi,
    (bytes) => new TextDecoder().decode(Uint8Array.from(bytes.split("\\x").slice(1), (hex) => parseInt(hex, 16))),
  );
}
