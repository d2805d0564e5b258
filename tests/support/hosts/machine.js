import { join } from "../../../lib/base/paths.ts";
import { shellQuote } from "../../../lib/base/text.ts";
import { findProgram } from "../../../lib/system/programs.ts";
import { isIsolated } from "../isolate.js";
import { mayTouchTheMachine, systemTest } from "../test.js";

const SERVERS = { PATH: "/usr/sbin:/usr/bin:/sbin:/bin" };
export const USER = "curator";

/** Where a server's program is, if it is installed. */
export function findServer(name) {
  return findProgram(name, SERVERS);
}

/** Why these servers cannot be run here, if they cannot. */
export function obstacleTo(...programs) {
  if (!mayTouchTheMachine) return "no permissions";
  const missing = programs.find((name) => !findServer(name));
  if (missing) return `${missing} is not installed; .ci/run installs it`;
  return Deno.build.os === "linux" && isIsolated() ? undefined : "it runs only on loopback, under `deno task test`";
}

/** Declares a test that needs servers. Without them it is skipped, and its name says why. */
export function serverTest(programs, name, fn) {
  const obstacle = obstacleTo(...programs);
  systemTest(obstacle ? `${name} (skipped: ${obstacle})` : name, fn, { ignore: obstacle !== undefined });
}

/**
 * Starts a program on a machine of its own: a host name, a process table and terminals, over the same files.
 * Killing what this returns, with SIGKILL, cuts that machine's power.
 *
 * @param options.home The user's home directory there.
 * @param options.hidden The directories that it cannot see.
 */
export function boot(world, name, argv, { home = world.home, hidden = [], env } = {}) {
  const [uid, gid, etc] = [Deno.uid(), Deno.gid(), join(world.root, "machines", name)];
  const files = {
    passwd: `root:x:0:0::/:/bin/sh\n${USER}:x:${uid}:${gid}::${home}:/bin/bash\n`,
    group: `root:x:0:\n${USER}:x:${gid}:\n`,
  };
  const steps = [
    ["hostname", name],
    ...Object.entries(files).map((
      [file, text],
    ) => ["mount", "--bind", world.write(join(etc, file), text), `/etc/${file}`]),
    // A server gives a terminal to its user's group, which it cannot do with the terminals of the real machine.
    ["mount", "-t", "devpts", "-o", "newinstance,ptmxmode=666", "devpts", "/dev/pts"],
    ["mount", "--bind", "/dev/pts/ptmx", "/dev/ptmx"],
    ...hidden.map((directory) => ["mount", "-t", "tmpfs", "tmpfs", directory]),
    ["unshare", "--user", `--map-user=${uid}`, `--map-group=${gid}`, ...argv],
  ];
  // The last `exit` keeps the shell as process 1, to reap orphans.
  const init = `${steps.map((words) => words.map(shellQuote).join(" ")).join(" && ")}; exit`;
  const namespaces = ["--user", "--map-root-user", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"];
  const bare = { ...Object.fromEntries(Object.keys(world.env).map((name) => [name, undefined])), ...SERVERS };
  return world.spawn("unshare", ...namespaces, "sh", "-c", init, { cwd: "/", env: { ...bare, MACHINE: etc, ...env } });
}

/** The commands that are running on a machine that was booted. */
export function commandsOn(world, machine) {
  const namespaceOf = (path) => {
    try {
      return Deno.readLinkSync(path);
    } catch {
      // It has just ended.
    }
  };
  const own = namespaceOf(`/proc/${machine.pid}/ns/pid_for_children`);
  return world.processes().filter(({ pid }) => own && namespaceOf(`/proc/${pid}/ns/pid`) === own)
    .map(({ command }) => command);
}

/** A port that is free, below those that the system hands out by itself. */
export function freePort() {
  while (true) {
    const port = 10_000 + Math.floor(Math.random() * 20_000);
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}
