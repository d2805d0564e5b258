// This machine, as a `Host`.

import { expandHome, withVariables } from "../../base/env.ts";
import { exists, listDirectory } from "../../base/files.ts";
import { workerDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import { listRefs } from "../../git/git.ts";
import { findProgram, requireProgram } from "../../system/programs.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import { listPanes, type Pane, readPaneText, readTextIfTagged } from "../../system/tmux_panes.ts";
import type { Host, HostedWorker } from "../host.ts";
import { checkIsHere, findPane, type LocalWorker } from "./local_worker.ts";

// Loading is most of the time of `peek`, which needs none of these, and of `ls`, which needs two.
const agents = () => import("../../agents/registry.ts");
const changes = () => import("./changes.ts");
const inspection = () => import("./inspect.ts");
const observation = () => import("./observe.ts");
const pane = () => import("./pane.ts");
const spares = () => import("./spares.ts");
const usage = () => import("./usage.ts");

/** The host that this process runs on. It keeps its files under `home`. */
export function createLocalHost(home: string): Host {
  const localize = localizer(home);
  /** Makes a method of a function that takes a local worker. */
  const method =
    <Args extends unknown[], Result>(call: (worker: LocalWorker, ...args: Args) => Result | Promise<Result>) =>
    async (worker: HostedWorker, ...args: Args): Promise<Result> =>
      await call({ ...localize(worker), agent: (await agents()).AGENTS[worker.agentName] }, ...args);

  return {
    async checkPrograms({ program, repo, env, profileEnv }) {
      const [{ agentInstallHint }, theirs] = [await agents(), withVariables(env, profileEnv)];
      for (const name of ["git", "tmux", program]) requireProgram(name, theirs, repo, agentInstallHint(name));
    },
    prepareRepository: (query, signal) => later(changes, "prepareRepository")(home, query, signal),
    async listTaken({ worktreeBase, clone, env, socket = tmuxSocket(env) }) {
      const panes = findProgram("tmux", env) ? await listPanes({ socket, env }) : [];
      const paths = listDirectory(expandHome(worktreeBase, env)).map((entry) => join(worktreeBase, entry));
      const dir = clone && expandHome(clone, env);
      const branches = dir && exists(join(dir, ".git")) ? await listRefs({ dir, env }, "refs/heads/") : [];
      return { sessions: panes.map(({ sessionName }) => sessionName), paths, branches };
    },
    diskShortage: (query) => later(changes, "diskShortage")(home, query),

    makeSpare: (query, signal) => later(spares, "makeSpare")(home, query, signal),
    tidySpares: async () => (await spares()).tidySpares(home),
    dropSpares: async (query) => (await spares()).dropSpares(home, query),

    checkVacant: method(later(changes, "checkVacant")),
    makeWorktree: method(later(changes, "makeWorktree")),
    runSetup: method(later(changes, "runSetup")),
    findAdoptable: method(later(changes, "findAdoptable")),
    hasBranch: method(later(changes, "hasBranch")),
    fetchHead: method(later(changes, "fetchHead")),
    findConflicts: method(later(changes, "findConflicts")),

    prepareLaunch: method(later(changes, "prepareLaunch")),
    launch: method(later(changes, "launch")),
    stop: method(later(changes, "stop")),

    observe: method(async (worker) => (await observation()).observe(worker)),
    inspect: method(later(inspection, "inspect")),
    findConversation: method(later(observation, "findConversation")),
    findPane: method(later(observation, "readPaneState")),
    peek: async (worker, history) => await peek(localize(worker), history),
    attach: method(later(pane, "attach")),
    setLabels: method(later(pane, "setLabels")),

    readComposer: method(later(pane, "readComposer")),
    leaveLimitMenu: method(later(pane, "leaveLimitMenu")),
    type: method(later(pane, "type")),
    promptsSince: method(later(pane, "promptsSince")),
    acceptTrustDialog: method(later(pane, "acceptTrustDialog")),

    readUsage: method(later(usage, "readUsage")),
    copyTranscripts: method(later(usage, "copyTranscripts")),

    hasNewWork: method(later(changes, "hasNewWork")),
    findUnsaved: method(later(changes, "findUnsaved")),
    save: method(later(changes, "saveWork")),
    remove: method(later(changes, "removeWorktree")),
  };
}

/** A function of a module that is loaded when the function is first called. */
function later<Module, Name extends keyof Module>(load: () => Promise<Module>, name: Name): Module[Name] {
  const call = async (...args: unknown[]) => ((await load())[name] as (...args: unknown[]) => unknown)(...args);
  return call as Module[Name];
}

async function peek(worker: Omit<LocalWorker, "agent">, history: number): Promise<string | undefined> {
  const { server, name, uid } = worker;
  // It is nearly always where it was started, and then one call will do.
  const text = await readTextIfTagged(server, name, uid, history);
  if (text !== undefined) return text;
  const moved = await findPane(worker);
  return moved && readPaneText(server, moved.id, history);
}

/** Workers that are localized before the caller next awaits anything share one listing of each server's panes. */
function localizer(home: string): (worker: HostedWorker) => Omit<LocalWorker, "agent"> {
  let shared: Map<string, Promise<Pane[]>> | undefined;
  return (worker) => {
    checkIsHere(worker);
    if (!shared) queueMicrotask(() => shared = undefined);
    const listings = shared ??= new Map();
    const server = { socket: worker.socket, env: worker.env };
    const panes = (): Promise<Pane[]> => listings.getOrInsertComputed(server.socket, () => listPanes(server));
    return { ...worker, server, home, files: workerDirectory(home, worker.uid), panes };
  };
}
