// Runs a remote worker's waiters, on its host. Their files are among the worker's, and go with it.

import type { Env } from "../base/env.ts";
import { EXIT } from "../base/errors.ts";
import { readText, remove, unlessMissing, writeAtomically } from "../base/files.ts";
import { workerDirectory } from "../base/home.ts";
import { parseJson } from "../base/json.ts";
import { join } from "../base/paths.ts";
import { redact } from "../base/secrets.ts";
import type { HostedWorker } from "../hosts/host.ts";
import { launcherCommand, writeLauncher } from "../hosts/local/launcher.ts";
import { jobVariablesOf, keepJob } from "../hosts/slurm/node.ts";
import type { Run, Watch } from "../store/watch.ts";
import { endProcesses } from "../system/end_processes.ts";
import { identify } from "../system/processes.ts";
import { listPanes } from "../system/tmux_panes.ts";
import { killPane, newSession } from "../system/tmux_sessions.ts";
import { filesOf, readLog, wakeFile, type WatchFiles } from "./files.ts";
import { endOf, finishRun, prepareRun, startRun } from "./run.ts";
import { readRunResult, type RunOutcome } from "./run_result.ts";

/** What a host is told of a watch. Its environment has never left the host. */
export type HostedWatch = Pick<Watch, "id" | "name" | "terms" | "cursor" | "lastStartedAt" | "stage"> & { tag: string };

export type HostWaiters = ReturnType<typeof hostWaiters>;

/** Keeps the environment of a `watch add`, for its waiter. */
export function keepEnvironment(home: string, uid: string, id: string, env: Env): void {
  writeAtomically(join(filesOf(workerDirectory(home, uid), id).directory, "env"), JSON.stringify(env));
}

/** The methods, for a host whose files are under `home`. Each can be repeated. */
export function hostWaiters(home: string) {
  const filesFor = ({ uid }: HostedWorker, id: string): WatchFiles => filesOf(workerDirectory(home, uid), id);
  const envOf = (worker: HostedWorker, { directory }: WatchFiles): Env => ({
    ...parseJson(readText(join(directory, "env"))) as Env | undefined ?? worker.env,
    ...jobVariablesOf(worker.env),
  });
  const runOf = (files: WatchFiles, tag: string): Run | undefined => {
    const run = parseJson(readText(join(files.directory, "latest"))) as Run | undefined;
    return run?.tag === tag ? run : undefined;
  };

  return {
    /** Returns why it cannot run, if it cannot. */
    async startWaiter(worker: HostedWorker, { tag, ...hosted }: HostedWatch): Promise<string | undefined> {
      const { cwd } = hosted.terms;
      if (!unlessMissing(() => Deno.statSync(cwd))?.isDirectory) return `its directory ${cwd} is gone`;
      const files = filesFor(worker, hosted.id);
      const watch = { ...hosted, env: envOf(worker, files) };
      const record = (run: Run): void => writeAtomically(join(files.directory, "latest"), JSON.stringify(run));
      if (!jobVariablesOf(worker.env)) return void await startRun({ home, files, tag }, watch, record);
      // In a job, all that a step starts ends with that step. The job's tmux server stays, and it stays for its panes.
      const { command, env } = prepareRun({ home, files, tag }, watch);
      const argv = ["/bin/sh", "-c", 'echo "$0" | "$@"', wakeFile(home), ...command];
      writeLauncher(files.directory, { argv, env, dir: cwd, keepsExitCode: false });
      const session = { name: `watch-${tag.slice(0, 8)}`, cwd, argv: launcherCommand(files.directory), tag };
      record({ tag, wrapper: identify((await newSession(worker, session)).pid) });
    },

    hasWaiterEnded(worker: HostedWorker, { id, tag }: HostedWatch): boolean {
      const files = filesFor(worker, id);
      const run = runOf(files, tag);
      return !run || endOf(files, run) !== undefined;
    },

    /** Ends all that is left of a run, and reads what it left. */
    async finishWaiter(worker: HostedWorker, watch: HostedWatch): Promise<RunOutcome> {
      const files = filesFor(worker, watch.id);
      const run = runOf(files, watch.tag);
      const end = run ? await finishRun(files, run) : void await endProcesses(watch.tag);
      const panes = jobVariablesOf(worker.env) ? await listPanes(worker) : [];
      for (const { id } of panes.filter(({ tags }) => tags.pane === watch.tag)) await killPane(worker, id);
      const { retryCodes, retryDelaySeconds } = watch.terms;
      if (end?.kind === "exited" && [...retryCodes, EXIT.noEvent].includes(end.code)) {
        keepJob(worker, retryDelaySeconds);
      }
      if (watch.stage === "removed") remove(files.directory);
      else if (end) return readRunResult({ ...watch, env: envOf(worker, files) }, files, end);
      return { result: { kind: "lost", stderr: "" }, cursor: watch.cursor };
    },

    readWaiterLog(worker: HostedWorker, { id }: HostedWatch): string {
      const files = filesFor(worker, id);
      return redact(readLog(files), envOf(worker, files));
    },
  };
}
