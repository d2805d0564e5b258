// Starts and stops a worker's agent in tmux.

import { agentInstallHint } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { readText, writeAtomically } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { digest } from "../../base/text.ts";
import { listRemotes, trackingConfig, withWorktreeConfig } from "../../git/remote.ts";
import { gitDirectoryOf, isLinkedWorktree } from "../../git/worktree.ts";
import { endProcesses } from "../../system/end_processes.ts";
import { machineName } from "../../system/machine.ts";
import { identify, isStillRunning } from "../../system/processes.ts";
import { requireProgram } from "../../system/programs.ts";
import { withBossOnPath } from "../../system/self.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import { killPane, newSession, respawnPane } from "../../system/tmux_sessions.ts";
import type { Host, LaunchPlan } from "../host.ts";
import { madeFor } from "./adoption.ts";
import { launcherCommand, writeLauncher } from "./launcher.ts";
import { findPane, type LocalWorker, taggedEnv } from "./local_worker.ts";
import { findConversation } from "./observe.ts";
import { settleUsage, statusFileOf } from "./usage.ts";

/** A version manager's shim stays the same file when the program behind it changes. */
const VERSION_FLAGS_TTL_MS = 3_600_000;

export async function prepareLaunch(worker: LocalWorker, plan: LaunchPlan): ReturnType<Host["prepareLaunch"]> {
  const { name, dir, repo, agent } = worker;
  if (!isLinkedWorktree(dir)) {
    throw new BossError(`The worktree of ${name} is no longer at ${dir}`, {
      hint: `Put it back, or run \`boss clean ${name}\``,
    });
  }
  // Claude would open a second copy of a conversation whose process lingers. But until an agent has run, all that
  // carries the worker's tag is what `setup` left running for it.
  if (worker.launch?.process || await findConversation(worker)) await stop(worker, "agent");
  const conversation = plan.resume === "never" ? undefined : await findConversation(worker);
  const resume = conversation && agent?.transcripts.exists(conversation.transcript) ? conversation.id : undefined;
  if (agent && !resume && plan.resume === "always") {
    const why = conversation
      ? `${conversation.transcript} has been deleted or archived`
      : "boss never found its transcript";
    throw new BossError(`The conversation of ${name} cannot be resumed: ${why}`, {
      hint: `Run \`boss resume ${name} --restart\` to give its task to a new one, in the same worktree`,
    });
  }

  const { prompt, trust, command: [program = "", ...flags] } = plan;
  const command = [requireProgram(program, taggedEnv(worker), repo, agentInstallHint(program)), ...flags];
  settleUsage({ ...worker, conversation });
  const status = { file: statusFileOf(worker), env: taggedEnv(worker), dir };
  const argv = [
    ...command,
    ...await versionFlags(worker, command),
    ...agent?.launchArguments({ prompt, resume, status, trusted: trust ? trustRoot(worker) : undefined }) ??
      (prompt ? [prompt] : []),
  ];
  writeLauncher(worker.files, {
    argv,
    env: await withTracking(worker, withBossOnPath(taggedEnv(worker), worker.home)),
    dir,
    keepsExitCode: !agent,
  });
  return { conversation, isResumed: resume !== undefined };
}

/** An agent finds the root of a worktree only beside a `.git` directory. Elsewhere it asks about the worktree itself. */
function trustRoot({ repo, dir }: LocalWorker): string {
  return gitDirectoryOf(dir)?.startsWith(join(repo, ".git/")) ? repo : dir;
}

/** Has git note the agent's pushes in a clone that would not, without changing the user's configuration. */
async function withTracking({ dir, branch, files }: LocalWorker, env: Env): Promise<Env> {
  const config = trackingConfig(await listRemotes(dir, env), branch);
  if (!config) return env;
  writeAtomically(join(files, "gitconfig"), config);
  return withWorktreeConfig(env, gitDirectoryOf(dir)!, join(files, "gitconfig"));
}

export async function launch(worker: LocalWorker): ReturnType<Host["launch"]> {
  const { name, uid, dir, server } = worker;
  const argv = launcherCommand(worker.files);
  const old = await findPane(worker);
  const isTaken = (await worker.panes()).some(({ sessionName }) => sessionName === name);
  const pane = old
    ? await respawnPane(server, old.id, argv)
    : await newSession(server, { name: isTaken ? `${name}-${uid.slice(0, 4)}` : name, cwd: dir, argv, tag: uid });
  return { process: identify(pane.pid), server: pane.server, machine: machineName(), sessionName: pane.sessionName };
}

export async function stop(worker: LocalWorker, scope: Parameters<Host["stop"]>[1]): Promise<void> {
  const { uid, dir, launch, server } = worker;
  await endProcesses(uid, launch?.process && isStillRunning(launch.process) ? [launch.process.pid] : []);
  if (scope === "agent") return;
  const panes = (await listPanes(server))
    .filter(({ tags }) => tags.pane === uid || scope === "session" && tags.session === uid);
  const living = panes.filter(({ isDead }) => !isDead).map(({ pid }) => pid);
  if (living.length > 0) await endProcesses(uid, living);
  for (const { id } of panes) await killPane(server, id);
  // Only now have its orphans lost their terminal. Boss goes by so weak a clue only when the whole worker is to end.
  if (scope === "session" && madeFor(worker).worktree) await endProcesses(uid, [], { directory: dir });
}

/** The flags that the installed agent needs. Asking it is slow, so its answer is kept for a while. */
async function versionFlags(worker: LocalWorker, command: string[]): Promise<string[]> {
  const { agent, agentName, home } = worker;
  if (!agent?.versionFlags) return [];
  const { ino, ctime } = Deno.statSync(command[0]!);
  const key = digest(JSON.stringify([command, ino, ctime, Math.floor(Date.now() / VERSION_FLAGS_TTL_MS)]));
  const cache = join(home, "cache", `${agentName}-flags`);
  const [cachedKey, ...cached] = readText(cache)?.split("\n") ?? [];
  if (cachedKey === key) return cached;
  const flags = await agent.versionFlags(command, taggedEnv(worker));
  writeAtomically(cache, [key, ...flags].join("\n"));
  return flags;
}
