// Finds, starts and stops the supervisor.

import { poll } from "../base/async.ts";
import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { lockPath } from "../base/home.ts";
import { join } from "../base/paths.ts";
import { VERSION } from "../base/version.ts";
import { isOlder } from "../base/version_order.ts";
import { portableEnv } from "../sessions/environment.ts";
import type { NoteValues } from "../store/notes.ts";
import type { Store } from "../store/store.ts";
import { detach } from "../system/detach.ts";
import { PROCESS_TAG, signalProcess, SUPERVISOR_TAG } from "../system/end_processes.ts";
import { isLocked, lock } from "../system/lock.ts";
import { machineName } from "../system/machine.ts";
import { identify, isStillRunning } from "../system/processes.ts";
import { selfCommand, thisRuntime } from "../system/self.ts";

type Supervisor = NoteValues["supervisor"];

const TIMEOUT_MS = 10_000;
/** How long a supervisor may take, on a busy machine, from its launch to its lock. */
const LAUNCH_MS = 30_000;

export function supervisorLock(store: Store): string {
  return lockPath(store.home, "supervisor");
}

/** Where a supervisor in the background writes what it cannot put in the store. */
export function supervisorLog(store: Pick<Store, "home">): string {
  return join(store.home, "supervisor.log");
}

/** What sets a supervisor in the background apart. It runs for days, so it is to spare memory rather than time. */
export function supervisorVariables(home: string): Env {
  return {
    BOSS_HOME: home,
    [PROCESS_TAG]: SUPERVISOR_TAG,
    DENO_V8_FLAGS: "--optimize-for-size",
    // glibc would keep a heap for each thread that ever read a pipe, and give none of them back.
    MALLOC_ARENA_MAX: "1",
  };
}

/** The command that runs a supervisor in the background. */
export function supervisorCommand(): string[] {
  // Deno keeps one compiled copy of each module, and V8 rejects a copy made under other flags. Without this, the
  // supervisor and the commands would each throw away the other's.
  return [...selfCommand(thisRuntime(), ["--no-code-cache"]), "supervisor", "run"];
}

/** The supervisor of this store, if one is running. It waits for one that is on its way up. */
export async function findSupervisor(store: Store): Promise<Supervisor | undefined> {
  await poll(() => !isLaunching(store), { timeoutMs: LAUNCH_MS, intervalMs: 20 });
  // One that has just taken the lock has yet to say who it is.
  const found = await poll(() => {
    if (!isLocked(supervisorLock(store))) return null;
    const noted = store.notes.get("supervisor");
    return noted && (isElsewhere(noted) || isStillRunning(noted.process) !== false) ? noted : undefined;
  }, { timeoutMs: TIMEOUT_MS, intervalMs: 20 });
  return found ?? undefined;
}

/** Login nodes that share the store share its locks too, but not their processes. */
function isElsewhere({ machine, process }: Supervisor): boolean {
  return machine !== undefined && machine !== machineName() && !isStillRunning(process);
}

function isLaunching(store: Store): boolean {
  const launch = store.notes.get("supervisorLaunch");
  if (!launch || Date.now() - launch.at > LAUNCH_MS || isStillRunning(launch.process) === false) return false;
  const noted = store.notes.get("supervisor")?.process;
  return noted?.pid !== launch.process.pid || noted.birth !== launch.process.birth;
}

/** Starts a supervisor in the background, unless one as new as this boss is running. Call it after storing the work. */
export async function ensureSupervisor(store: Store, env: Env): Promise<Deno.ChildProcess | undefined> {
  using _turn = await lock(lockPath(store.home, "supervisor-launch"));
  const running = await findSupervisor(store);
  if (running && !isOlder(running.version, VERSION)) return undefined;
  if (running) await stopSupervisor(store);
  const child = detach(supervisorCommand(), {
    env: { ...portableEnv(env), ...supervisorVariables(store.home) },
    cwd: "/",
    log: supervisorLog(store),
  });
  store.notes.set("supervisorLaunch", { process: identify(child.pid), at: Date.now() });
  return child;
}

/** Stops the supervisor, and returns the one that was running. Workers and waiters go on. */
export async function stopSupervisor(store: Store): Promise<Supervisor | undefined> {
  const running = await findSupervisor(store);
  if (!running) return undefined;
  if (isElsewhere(running)) {
    throw new BossError(`The supervisor runs on ${running.machine}`, { hint: "Run `boss supervisor stop` there" });
  }
  const { pid } = running.process;
  const isGone = async (): Promise<boolean> => (await findSupervisor(store))?.process.pid !== pid;
  for (const signal of ["SIGTERM", "SIGKILL"] as const) {
    signalProcess(pid, signal);
    if (await poll(isGone, { timeoutMs: TIMEOUT_MS, intervalMs: 20 })) return running;
  }
  throw new BossError(`Cannot stop the supervisor, process ${pid}`);
}
