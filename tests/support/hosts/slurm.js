/**
 * A cluster for a world: a real Slurm with the nodes n1 and n2, of `cpus` jobs each, which share the world's files.
 *
 *     const cluster = await startSlurm(world);
 *     world.configure({ hosts: { cluster: cluster.settings } });
 *
 * To reach it through a login node, start an sshd after it: `{ ...cluster.settings, ...login.settings }`.
 */
import { makePrivateDirectory, readText } from "../../../lib/base/files.ts";
import { join } from "../../../lib/base/paths.ts";
import { boot, commandsOn, findServer, freePort, serverTest } from "./machine.js";

export const SLURM_PROGRAMS = ["slurmctld", "slurmd", "sbatch"];
const NODES = ["n1", "n2"];

export function slurmTest(name, fn) {
  serverTest(SLURM_PROGRAMS, name, fn);
}

export async function startSlurm(world, { cpus = 2 } = {}) {
  const directory = join(world.root, "slurm");
  for (const name of ["state", ...NODES]) makePrivateDirectory(join(directory, name));
  const env = { SLURM_CONF: world.write(join(directory, "slurm.conf"), configuration(directory, cpus)) };
  Object.assign(world.env, env);
  boot(world, "controller", [findServer("slurmctld"), "-Dc"], { env });
  // A node that finds no controller waits a second before it asks again.
  await world.until("Slurm's controller is up", () => readText(join(directory, "log"))?.includes("Running as primary"));
  const machines = new Map(
    NODES.map((name) => [name, boot(world, name, [findServer("slurmd"), "-DN", name], { env })]),
  );
  const idleNodes = () => world.run("sinfo", "-hp", "main", "-t", "idle", "-o", "%D");
  await world.until("Slurm's nodes are up", async () => await idleNodes() === "2", { intervalMs: 100 });

  return {
    settings: { slurm: { partition: "main" } },
    /** All that Slurm keeps on disk. */
    directory,
    /** The jobs that have not ended, as `{id, name, state, node}`. */
    async jobs() {
      const rows = (await world.run("squeue", "-ho", "%i %j %T %N")).split("\n").filter(Boolean);
      return rows.map((row) => row.split(" ")).map(([id, name, state, node]) => ({ id, name, state, node }));
    },
    /** Takes every processor, and gives the job's id. In the partition `urgent`, that preempts boss's jobs. */
    fill: (partition = "main") =>
      world.run(
        "sbatch",
        "--parsable",
        "-p",
        partition,
        "-N2",
        "--exclusive",
        "--export=NONE",
        "-o",
        "/dev/null",
        "--wrap",
        "sleep 999",
      ),
    commands: (node) => commandsOn(world, machines.get(node)),
    powerOff: (node) => machines.get(node).kill("SIGKILL"),
  };
}

function configuration(directory, cpus) {
  const settings = {
    ClusterName: "test",
    SlurmctldHost: "controller(127.0.0.1)",
    SlurmctldPort: freePort(),
    SlurmUser: Deno.uid(),
    SlurmdUser: Deno.uid(),
    AuthType: "auth/none",
    CredType: "cred/none",
    StateSaveLocation: join(directory, "state"),
    SlurmctldPidFile: join(directory, "pid"),
    SlurmctldLogFile: join(directory, "log"),
    SlurmdSpoolDir: join(directory, "%n"),
    SlurmdPidFile: join(directory, "%n.pid"),
    MailProg: "/bin/true",
    // With only loopback, no IPv4 address resolves without it.
    CommunicationParameters: "EnableIPv6",
    // cgroups need root.
    ProctrackType: "proctrack/linuxproc",
    TaskPlugin: "task/none",
    SelectType: "select/cons_tres",
    SelectTypeParameters: "CR_CPU",
    SlurmdParameters: "config_overrides",
    SchedulerParameters: "sched_interval=1,sched_min_interval=0,batch_sched_delay=0",
    SlurmdTimeout: 10,
    KillWait: 5,
    PreemptType: "preempt/partition_prio",
    PreemptMode: "CANCEL",
  };
  return [
    ...Object.entries(settings).map(([key, value]) => `${key}=${value}`),
    ...NODES.map((name) => `NodeName=${name} NodeAddr=127.0.0.1 Port=${freePort()} CPUs=${cpus}`),
    `PartitionName=main Nodes=${NODES} Default=YES PriorityTier=1`,
    `PartitionName=urgent Nodes=${NODES} PriorityTier=2 PreemptMode=OFF`,
    "",
  ].join("\n");
}
