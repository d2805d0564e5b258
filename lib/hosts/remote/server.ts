// The far side: answers a host's methods on stdin and stdout. It keeps no store.

import { type Env, withVariables } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { remove, writeAtomically } from "../../base/files.ts";
import { hostMarker, workerDirectory } from "../../base/home.ts";
import { dig } from "../../base/json.ts";
import { redact } from "../../base/secrets.ts";
import { requireProgram } from "../../system/programs.ts";
import { selfCommand } from "../../system/self.ts";
import type { Host, HostedWorker } from "../host.ts";
import { sentCopiesIn } from "../local/copy.ts";
import { createLocalHost } from "../local/local_host.ts";
import { Cluster } from "../slurm/cluster.ts";
import { envInJob, JOB_METHODS } from "../slurm/node.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import { answerCalls, type Call } from "./channel.ts";
import { SERVE_FLAG } from "./connect.ts";
import { type CarriedFile, unpackCopies } from "./copies.ts";
import { Lines } from "./lines.ts";
import { answerRequest, readRequests } from "./requests.ts";

/** Where it runs: behind ssh, on the user's own machine to submit jobs from there, or in a job. */
export type Role = "login" | "here" | "node";

// deno-lint-ignore no-explicit-any
export type Methods = Record<string, (...args: any[]) => unknown>;

export interface ServerOptions {
  home: string;
  role: Role;
  /** The host's own variables, over which go those that the caller sends. */
  hostEnv: Env;
  /** The methods that it has besides those of a `Host`. */
  more: Methods;
}

/** Answers calls until the caller has gone. */
export async function serveHost({ home, role, hostEnv, more }: ServerOptions): Promise<void> {
  writeAtomically(hostMarker(home), "A boss on another machine keeps its files here.\n");
  const own = Deno.env.toObject();
  const local = createLocalHost(home);
  // No supervisor runs here to drop the spares that have expired.
  if (role !== "node") local.tidySpares().catch(() => {});
  const methods: Methods = { ping() {}, ...local, ...farMethods(home, local), ...JOB_METHODS, ...more };
  const here: Call = (method, args) =>
    Promise.try(() => {
      if (!Object.hasOwn(methods, method)) throw new BossError(`The boss on this host has no method ${method}`);
      return methods[method]!(...args);
    });
  using cluster = new Cluster(home, here, [...selfCommand(), SERVE_FLAG, home, "node"]);

  const call: Call = (method, [first, ...rest]) => {
    const given = (dig(first, "env") ?? {}) as Env;
    const env = role === "node" ? envInJob(given, own) : withVariables({ ...hostEnv, HOME: own.HOME! }, given);
    const isForCluster = role !== "node" && dig(first, "slurm") !== undefined;
    return (isForCluster ? cluster.call : here)(method, [{ ...first as object, env }, ...rest]);
  };
  await answerCalls(new Lines({ readable: Deno.stdin.readable, writable: Deno.stdout.writable }), call, {
    isFar: true,
  });
}

/** What differs from the local host because the caller is elsewhere. */
function farMethods(home: string, local: Host): Methods {
  return {
    /** The requests are read last, so that a turn which has ended shows with all that it asked for. */
    async inspect(...[worker, ...rest]: Parameters<Host["inspect"]>) {
      return { ...await local.inspect(worker, ...rest), requests: readRequests(workerDirectory(home, worker.uid)) };
    },
    answerRequest: ({ uid }: HostedWorker, id: string, answer: unknown) =>
      answerRequest(workerDirectory(home, uid), id, answer),
    keepCopies: ({ uid }: HostedWorker, files: CarriedFile[]) =>
      unpackCopies(sentCopiesIn(workerDirectory(home, uid)), files),
    forget: ({ uid }: HostedWorker) => remove(workerDirectory(home, uid)),
    /** Only this side knows the host's own secrets. */
    async peek(worker: HostedWorker, history: number) {
      const text = await local.peek(worker, history);
      return text && redact(text, worker.env);
    },
    async attachCommand(worker: HostedWorker) {
      const pane = (await listPanes(worker)).find(({ tags }) => tags.pane === worker.uid);
      if (!pane) throw new BossError(`${worker.name} has no session`);
      return [requireProgram("tmux", worker.env), "-u", "-S", worker.socket, "attach-session", "-t", pane.sessionId];
    },
    /** A caller that has lost the host cannot end what `setup` began. */
    runSetup: (...[worker, commands, signal]: Parameters<Host["runSetup"]>) =>
      local.runSetup(worker, commands, signal).finally(() => signal.aborted && local.stop(worker, "agent")),
    async remove(...[worker, ...rest]: Parameters<Host["remove"]>) {
      const result = await local.remove(worker, ...rest);
      remove(workerDirectory(home, worker.uid));
      return result;
    },
  };
}
