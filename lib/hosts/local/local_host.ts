// This machine, as a `Host`.

import { leaveLimitMenu } from "../../agents/limit_menu.ts";
import { promptsSince } from "../../agents/receipt.ts";
import { agentInstallHint, AGENTS } from "../../agents/registry.ts";
import { answerTrustDialog } from "../../agents/trust_dialog.ts";
import { expandHome, withVariables } from "../../base/env.ts";
import { exists, listDirectory } from "../../base/files.ts";
import { tempDirectory, workerDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import { listRefs } from "../../git/git.ts";
import { findProgram, requireProgram } from "../../system/programs.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import { submitText } from "../../system/tmux_input.ts";
import { listPanes, type Pane, readPaneText, readScreen } from "../../system/tmux_panes.ts";
import { setUserOptions, showSession } from "../../system/tmux_sessions.ts";
import type { Host, HostedWorker } from "../host.ts";
import { checkIsHere, findPane, type LocalWorker, requirePane } from "./local_worker.ts";
import { findConversation, inspect, observe, readPaneState } from "./observe.ts";
import { copyTranscripts, readUsage } from "./usage.ts";

/** The host that this process runs on. It keeps its files under `home`. */
export function createLocalHost(home: string): Host {
  const localize = localizer(home);
  /** Makes a method of a function that takes a local worker. */
  const method =
    <Args extends unknown[], Result>(call: (worker: LocalWorker, ...args: Args) => Result | Promise<Result>) =>
    async (worker: HostedWorker, ...args: Args): Promise<Result> => await call(localize(worker), ...args);

  return {
    checkPrograms: ({ program, repo, env, profileEnv }) =>
      Promise.try(() => {
        const theirs = withVariables(env, profileEnv);
        for (const name of ["git", "tmux", program]) requireProgram(name, theirs, repo, agentInstallHint(name));
      }),
    prepareRepository: (query, signal) => later("prepareRepository")(home, query, signal),
    async listTaken({ worktreeBase, clone, env, socket = tmuxSocket(env) }) {
      const panes = findProgram("tmux", env) ? await listPanes({ socket, env }) : [];
      const paths = listDirectory(expandHome(worktreeBase, env)).map((entry) => join(worktreeBase, entry));
      const dir = clone && expandHome(clone, env);
      const branches = dir && exists(join(dir, ".git")) ? await listRefs({ dir, env }, "refs/heads/") : [];
      return { sessions: panes.map(({ sessionName }) => sessionName), paths, branches };
    },
    diskShortage: (query) => later("diskShortage")(home, query),

    makeSpare: (query, signal) => later("makeSpare")(home, query, signal),
    tidySpares: async () => (await import("./spares.ts")).tidySpares(home),
    dropSpares: async (query) => (await import("./spares.ts")).dropSpares(home, query),

    checkVacant: method(later("checkVacant")),
    makeWorktree: method(later("makeWorktree")),
    runSetup: method(later("runSetup")),
    findAdoptable: method(later("findAdoptable")),
    hasBranch: method(later("hasBranch")),
    fetchHead: method(later("fetchHead")),
    findConflicts: method(later("findConflicts")),

    prepareLaunch: method(later("prepareLaunch")),
    launch: method(later("launch")),
    stop: method(later("stop")),

    observe: method(observe),
    inspect: method(async (worker, query) => {
      const inspection = await inspect(worker, query);
      const { conversation = worker.conversation } = inspection.agent;
      return { ...inspection, usage: readUsage({ ...worker, conversation }, { isQuick: true }) };
    }),
    findConversation: method(findConversation),
    findPane: method(readPaneState),
    peek: method(async (worker, history) => {
      const pane = await findPane(worker);
      return pane && readPaneText(worker.server, pane.id, history);
    }),
    attach: method(async (worker, env) =>
      showSession({ ...worker.server, env }, (await requirePane(worker)).sessionId)
    ),
    setLabels: method(async (worker, labels, version) => {
      const pane = await findPane(worker);
      if (pane?.tags.session !== worker.uid || pane.tags.mirror === version) return;
      await setUserOptions(worker.server, pane.sessionId, { ...labels, boss_mirror: version });
    }),

    readComposer: method(async (worker) =>
      worker.agent!.readComposer(await readScreen(worker.server, (await requirePane(worker)).id))
    ),
    leaveLimitMenu: method(async (worker) =>
      leaveLimitMenu(worker.agent!, worker.server, (await requirePane(worker)).id)
    ),
    type: method(async (worker, text, id) =>
      submitText(worker.server, (await requirePane(worker)).id, text, { scratch: tempDirectory(home), id })
    ),
    promptsSince: method(async (worker, mark) => promptsSince(worker.agent!, mark, await findConversation(worker))),
    acceptTrustDialog: method(async (worker) =>
      answerTrustDialog(worker.agent!, worker.server, (await requirePane(worker)).id)
    ),

    readUsage: method(readUsage),
    copyTranscripts: method(copyTranscripts),

    hasNewWork: method(later("hasNewWork")),
    findUnsaved: method(later("findUnsaved")),
    save: method(later("saveWork")),
    remove: method(later("removeWorktree")),
  };
}

type Changes = typeof import("./changes.ts");

/** A function of changes.ts, which is loaded when that is first called. */
function later<Name extends keyof Changes>(name: Name): Changes[Name] {
  const call = async (...args: unknown[]) => Reflect.apply((await import("./changes.ts"))[name], undefined, args);
  return call as Changes[Name];
}

/** Workers that are localized before the caller next awaits anything share one listing of each server's panes. */
function localizer(home: string): (worker: HostedWorker) => LocalWorker {
  let shared: Map<string, Promise<Pane[]>> | undefined;
  return (worker) => {
    checkIsHere(worker);
    if (!shared) queueMicrotask(() => shared = undefined);
    const listings = shared ??= new Map();
    const server = { socket: worker.socket, env: worker.env };
    const panes = (): Promise<Pane[]> => listings.getOrInsertComputed(server.socket, () => listPanes(server));
    return {
      ...worker,
      agent: AGENTS[worker.agentName],
      server,
      home,
      files: workerDirectory(home, worker.uid),
      panes,
    };
  };
}
