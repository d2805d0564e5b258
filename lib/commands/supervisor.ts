// `boss supervisor`: starts, stops and installs the supervisor.

import { poll } from "../base/async.ts";
import { BossError } from "../base/errors.ts";
import { formatDuration } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { catchInterrupts } from "../cli/interrupt.ts";
import { ensureSupervisor, findSupervisor, stopSupervisor, supervisorLog } from "../supervisor/control.ts";
import { note, print, printJson } from "../terminal/output.ts";
import { openContext } from "./shared/context.ts";

export function command(): Command {
  const verb = (name: string, summary: string): Command =>
    defineCommand(name, { summary, examples: [`boss supervisor ${name}`] });
  return defineCommand("supervisor", {
    summary: "Control the process that keeps workers and watches moving",
    details: "It starts by itself when there is work, and exits when there is none.",
    examples: ["boss supervisor status", "boss supervisor stop"],
  })
    .addCommand(verb("status", "Say whether it is running").option("--json", "print JSON").action(status))
    .addCommand(verb("start", "Start it in the background").action(start))
    .addCommand(verb("stop", "Stop it; agents and waiters go on").action(stop))
    .addCommand(verb("run", "Run it in the foreground").action(run))
    .addCommand(
      verb("install", "Write a systemd user unit, or a launchd agent, that starts it after a reboot")
        .option("--dry-run", "print the file, and write nothing")
        .action(install),
    );
}

async function status({ json }: { json?: boolean }): Promise<void> {
  using context = openContext();
  const found = await findSupervisor(context.store);
  if (json) {
    const started_at = found ? new Date(found.startedAt).toISOString() : null;
    return printJson({
      running: found !== undefined,
      pid: found?.process.pid ?? null,
      version: found?.version ?? null,
      started_at,
    });
  }
  if (!found) return print("The supervisor is not running");
  const { process: { pid }, version, startedAt } = found;
  print(`The supervisor has run for ${formatDuration(Date.now() - startedAt)}: process ${pid}, boss ${version}`);
}

async function start(): Promise<void> {
  using context = openContext({ creates: true });
  const { store, env } = context;
  const child = await ensureSupervisor(store, env);
  // One that was running may have finished its work since.
  let code = child ? undefined : 0;
  child?.status.then((status) => code = status.code);
  const found = await poll(async () => await findSupervisor(store) ?? (code === undefined ? undefined : null), {
    timeoutMs: 60_000,
  });
  if (found) return print(`The supervisor is ${child ? "" : "already "}running: process ${found.process.pid}`);
  if (code !== 0) throw new BossError("The supervisor did not start", { hint: `See ${supervisorLog(store)}` });
  print("The supervisor has nothing to do");
}

async function stop(): Promise<void> {
  using context = openContext();
  const stopped = await stopSupervisor(context.store);
  print(stopped ? `Stopped the supervisor, process ${stopped.process.pid}` : "The supervisor is not running");
}

async function run(): Promise<void> {
  const { supervise } = await import("../supervisor/loop.ts");
  // The store stays open to the end, since a job that hangs may outlast the loop.
  const { store } = openContext({ creates: true });
  using interrupts = catchInterrupts();
  if (!await supervise(store, interrupts.signal)) note("Another supervisor is running");
}

async function install({ dryRun }: { dryRun?: boolean }): Promise<void> {
  const { describeService, installService } = await import("../supervisor/service.ts");
  const service = describeService(Deno.env.toObject());
  if (dryRun) return print(service.text.trimEnd());
  installService(service);
  print([`Wrote ${service.path}`, "Turn it on with:", ...service.next.map((line) => `  ${line}`)].join("\n"));
}
