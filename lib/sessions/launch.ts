import { BossError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { isLinkedWorktree } from "../git/worktree.ts";
import { writeLauncher } from "../hosts/local/launcher.ts";
import { markLaunching } from "../lifecycle.ts";
import { PROCESS_TAG } from "../system/end_processes.ts";
import { identify } from "../system/processes.ts";
import { requireProgram } from "../system/programs.ts";
import { withBossOnPath } from "../system/self.ts";
import type { Pane } from "../system/tmux_panes.ts";
import { newSession, respawnPane } from "../system/tmux_sessions.ts";
import { findPane, type WorkerContext } from "./context.ts";
import { endAgent } from "./end.ts";
import { conversationOf } from "./observe.ts";

export interface LaunchOptions {
  /** Given as an argument: the one way that survives start-up dialogs, and arrives exactly once. */
  prompt?: string;
  /** Records the caller's own intent, in the transaction that records the launch. */
  noteIntent?(at: number): void;
}

/** Starts a worker's agent, in its old conversation if it had one. The caller holds the worker's lock. */
export async function launchAgent(context: WorkerContext, { prompt, noteIntent }: LaunchOptions = {}): Promise<void> {
  const { store, worker, batch, agent, directory } = context;
  if (!isLinkedWorktree(worker.dir)) {
    throw new BossError(`The worktree of ${worker.name} is no longer at ${worker.dir}`, {
      hint: `Put it back, or run \`boss clean ${worker.name}\``,
    });
  }
  // Claude would open a second copy of a conversation whose process lingers. But until an agent has run, all that
  // carries the worker's tag is what `setup` left running for it.
  if (worker.launch?.process || await conversationOf(context)) await endAgent(context);
  const conversation = await conversationOf(context);
  const resume = conversation && exists(conversation.transcript) ? conversation.id : undefined;
  const [program = "", ...flags] = batch.profile.command;
  const argv = [
    requireProgram(program, batch.env, batch.repo),
    ...flags,
    ...agent?.launchArguments({ trusted: batch.settings.trust ? batch.repo : undefined, resume }) ?? [],
    ...prompt === undefined ? [] : agent ? ["--", prompt] : [prompt],
  ];
  const env = { ...withBossOnPath(batch.env, store.home), BOSS_WORKER: worker.name, [PROCESS_TAG]: worker.uid };
  const command = writeLauncher(directory, { argv, env, dir: worker.dir, keepsExitCode: !agent });

  const at = Date.now();
  store.transaction(() => {
    noteIntent?.(at);
    markLaunching(store, worker, at, conversation);
  });
  const pane = await runInPane(context, command);
  store.workers.update(worker.id, { launch: { at, process: identify(pane.pid), server: pane.server } });
  store.log(worker.name, "did", `${resume ? "resumed" : "started"} ${batch.profile.agent} in ${pane.sessionName}`);
}

async function runInPane(context: WorkerContext, argv: string[]): Promise<Pane> {
  const { worker, server, panes } = context;
  const old = await findPane(context);
  if (old) return respawnPane(server, old.id, argv);
  const isTaken = (await panes.of(server)).some(({ sessionName }) => sessionName === worker.name);
  const name = isTaken ? `${worker.name}-${worker.uid.slice(0, 4)}` : worker.name;
  return newSession(server, { name, cwd: worker.dir, argv, tag: worker.uid });
}
