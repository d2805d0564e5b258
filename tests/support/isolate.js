// Runs a script with nothing but loopback in reach, and ends all that it started when it ends:
//   deno run -A tests/support/isolate.js SCRIPT [ARGS…]
import { provision } from "./provision.js";

/** `argv`, inside new user, network and PID namespaces. */
function confined(argv) {
  // Only root can raise loopback, and Claude Code refuses full permissions to root: hence a second user namespace.
  const [uid, gid] = [Deno.uid() || 1000, Deno.gid() || 1000];
  const unprivileged = `unshare --user --map-user=${uid} --map-group=${gid}`;
  // ssh and Slurm refuse a user who has no name.
  const naming = `getent passwd ${uid} >/dev/null || { f=$(mktemp) && cat /etc/passwd >"$f" &&
    echo "tester:x:${uid}:${gid}::/:/bin/sh" >>"$f" && mount --bind "$f" /etc/passwd; rm -f "$f"; }`;
  // The shell stays on as process 1, where it reaps orphans. Ctrl-C is the program's to handle.
  const init = `trap : INT; ${naming}; PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && ${unprivileged} "$@"; exit $?`;
  const namespaces = ["--user", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"];
  return ["unshare", ...namespaces, "sh", "-c", init, "init", ...argv];
}

/** Whether this machine lets us make the namespaces. */
export function canIsolate() {
  const [program, ...args] = confined(["true"]);
  try {
    return new Deno.Command(program, { args }).outputSync().success;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}

/** Whether loopback is all the network that this process has. */
export function isIsolated() {
  return Deno.networkInterfaces().every(({ name }) => name === "lo");
}

/** Fetches what the rig needs while there is still a network, runs `deno ARGS` without one, and gives its exit code. */
export async function runIsolated(denoArgs, env = {}, fetchAll = provision) {
  await fetchAll();
  const argv = [Deno.execPath(), ...denoArgs];
  const isolating = canIsolate();
  if (!isolating) console.error("This machine offers no namespaces (`unshare`, `ip`), so the network stays in reach.");
  const [program, ...args] = isolating ? confined(argv) : argv;
  const child = new Deno.Command(program, { args, env: { DENO_NO_UPDATE_CHECK: "1", ...env } }).spawn();
  // The terminal sends Ctrl-C to the child too, which may want to tidy up. `unshare` ignores SIGTERM.
  Deno.addSignalListener("SIGINT", () => {});
  Deno.addSignalListener("SIGTERM", () => child.kill("SIGKILL"));
  return (await child.status).code;
}

if (import.meta.main) Deno.exit(await runIsolated(["run", "-A", ...Deno.args]));
