// Where a watch's waiter runs: here, or on the host of the worker that added it.

import { messageOf } from "../base/errors.ts";
import { unlessMissing } from "../base/files.ts";
import { AwaitingJob } from "../hosts/host.ts";
import { contextOf } from "../sessions/context.ts";
import { hostStateOf, remoteHostOf } from "../sessions/hosts.ts";
import type { Store } from "../store/store.ts";
import type { Run, Watch } from "../store/watch.ts";
import { clearRun, filesOf, readLog } from "./files.ts";
import type { HostedWatch, HostWaiters } from "./host_waiters.ts";
import { endOf, finishRun, startRun } from "./run.ts";
import { readRunResult, type RunOutcome } from "./run_result.ts";

export interface Runner {
  /** `record` is called before the waiter begins. Returns why the watch must fail, if it cannot ever begin. */
  start(record: (run: Run | undefined) => void): Promise<string | undefined>;
  hasEnded(run: Run): Promise<boolean>;
  /** Ends all that is left of a run, and reads what it left. It can be repeated, with the same answer. */
  finish(run: Run): Promise<RunOutcome>;
  /** Clears away a run whose outcome has been stored. */
  clear(): void;
  readLog(): Promise<string>;
}

/** On another host, every method may throw an `Unreachable`. */
export function runnerOf(store: Store, watch: Watch): Runner {
  return watch.terms.isOnHost ? hostRunner(store, watch) : localRunner(store, watch);
}

function localRunner({ home }: Store, watch: Watch): Runner {
  const files = filesOf(home, watch.id);
  return {
    async start(record) {
      const { cwd } = watch.terms;
      if (!unlessMissing(() => Deno.statSync(cwd))?.isDirectory) return `its directory ${cwd} is gone`;
      try {
        await startRun({ home, files, tag: crypto.randomUUID() }, watch, record);
      } catch (error) {
        // A full disk or a full process table may pass, and the supervisor tries again.
        if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
        return `its waiter could not be started: ${messageOf(error)}`;
      }
    },
    hasEnded: (run) => Promise.try(() => endOf(files, run) !== undefined),
    finish: async (run) => readRunResult(watch, files, await finishRun(files, run)),
    clear: () => clearRun(files, watch.env),
    readLog: () => Promise.try(() => readLog(files)),
  };
}

/** The process of such a run is known only to its host. */
const ELSEWHERE = { pid: 0 };

function hostRunner(store: Store, { id, name, terms, cursor, lastStartedAt, stage, addedBy }: Watch): Runner {
  const worker = store.workers.withUid(addedBy!);
  const context = worker && contextOf(store, worker);
  const call = async <Method extends keyof HostWaiters>(method: Method, tag = "") => {
    const watch: HostedWatch = { id, name, terms, cursor, lastStartedAt, stage, tag };
    const result = context &&
      await remoteHostOf(store, context.batch, worker.host)!.call(method, [context.hosted, watch]);
    return result as Awaited<ReturnType<HostWaiters[Method]>> | undefined;
  };
  return {
    async start(record) {
      if (!worker) return "its worker is gone";
      if (hostStateOf(store, worker.host).outage) return void record(undefined);
      const tag = crypto.randomUUID();
      record({ tag, wrapper: ELSEWHERE });
      return await call("startWaiter", tag).catch((error) => {
        if (!(error instanceof AwaitingJob)) throw error;
        return void record(undefined);
      });
    },
    hasEnded: async ({ tag }) => await call("hasWaiterEnded", tag) ?? true,
    finish: async ({ tag }) => await call("finishWaiter", tag) ?? { result: { kind: "stopped" }, cursor },
    clear() {},
    readLog: async () => await call("readWaiterLog") ?? "",
  };
}
