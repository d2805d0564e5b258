// Checks the programs that boss runs.

import { agentInstallHint, AGENTS } from "../../agents/registry.ts";
import { type Env, withVariables } from "../../base/env.ts";
import { isOlder } from "../../base/version_order.ts";
import type { Profile } from "../../config/settings.ts";
import { gitVersion, hasIdentity } from "../../git/git.ts";
import { findProgram } from "../../system/programs.ts";
import { attempt, run } from "../../system/run.ts";
import { type Tmux, tmuxSocket } from "../../system/tmux.ts";
import { listPanes } from "../../system/tmux_panes.ts";
import { attemptUnder } from "../../system/tmux_run.ts";
import { check, fail, type Finding, ok, type Verdict, warn } from "./finding.ts";

const OLDEST = {
  // `git add --sparse`, with which unsaved work is rescued.
  git: "2.34",
  // `git sparse-checkout set --skip-checks`, and `git hook run`.
  gitForAll: "2.36",
  // Options on panes.
  tmux: "3.0",
};

const RESTART_SERVER =
  "A server that was started over ssh or by launchd may lack your Keychain and folders. When its " +
  "sessions can end, run `tmux kill-server`, and start it from a terminal on the desktop";

/** One that is too old never gets this far. */
export function checkDeno(): Finding {
  const version = Deno.version.deno;
  return { check: "deno", ...ok(Deno.build.standalone ? `${version}, built in` : version) };
}

export function checkGit(env: Env, cwd: string): Promise<Finding> {
  return checkProgram("git", ["git"], env, cwd, async () => {
    const version = versionIn(await gitVersion(env));
    if (isOlder(version, OLDEST.git)) return fail(`${version} is too old`, `Upgrade to ${OLDEST.git} or later`);
    if (!await hasIdentity({ dir: cwd, env })) {
      const cure = "Run `git config --global user.name NAME` and `git config --global user.email ADDRESS`";
      return warn(`${version}, with no name and address to commit under`, cure);
    }
    if (!isOlder(version, OLDEST.gitForAll)) return ok(version);
    const lack = `${version} is too old for the \`sparse\` setting, and to run a post-checkout hook in new worktrees`;
    return warn(lack, `Upgrade to ${OLDEST.gitForAll} or later`);
  });
}

/** The tmux server that workers would use, if it is running. If not, they start one with this terminal's rights. */
export async function findServer(env: Env): Promise<Tmux | undefined> {
  const server = { socket: tmuxSocket(env), env };
  // `checkTmux` says what is wrong with a tmux that is missing or does not answer.
  return (await listPanes(server).catch(() => [])).length > 0 ? server : undefined;
}

/** Checks tmux, and that its server may read the directories in which workers will be. */
export function checkTmux(env: Env, directories: string[]): Promise<Finding> {
  return checkProgram("tmux", ["tmux"], env, "/", async () => {
    const version = versionIn(await run(["tmux", "-V"], { env }));
    if (isOlder(version, OLDEST.tmux)) return fail(`${version} is too old`, `Upgrade to ${OLDEST.tmux} or later`);
    const server = { socket: tmuxSocket(env), env };
    if ((await listPanes(server)).length === 0) return ok(version);
    const { code, stderr } = await attemptUnder(server, ["/bin/ls", "--", ...directories], { env: {} });
    if (code === 0) return ok(`${version}, with a server at ${server.socket}`);
    return fail(`the server at ${server.socket} cannot read what workers need: ${stderr}`, RESTART_SERVER);
  });
}

export function checkGh(env: Env): Finding {
  const verdict = findProgram("gh", env)
    ? ok("installed")
    : warn("not found, and agents open pull requests with it", "Install it from https://cli.github.com");
  return { check: "gh", ...verdict };
}

/** Checks the program of a profile, its version, and its login: under `server`, if there is one. */
export function checkProfile(
  name: string,
  { agent, command, env: variables }: Profile,
  { env: callers, cwd, server }: { env: Env; cwd: string; server?: Tmux },
): Promise<Finding> {
  const env = withVariables(callers, variables);
  // A flag could swallow the words that are added, and leave the agent to start a conversation.
  const firstFlag = command.findIndex((word) => word.startsWith("-"));
  const program = firstFlag < 0 ? command : command.slice(0, firstFlag);
  return checkProgram(name, command, env, cwd, async (path) => {
    const known = AGENTS[agent];
    // A plain program, or a launcher with flags of its own, might take any question for a task.
    if (!known || !program.some((word) => word.includes(agent))) return ok(path);
    const argv = [path, ...program.slice(1)];
    const version = versionIn(await run([...argv, "--version"], { env }));
    const isLoggedInHere = (): Promise<boolean | undefined> => known.isLoggedIn(argv, env, attempt);
    const isLoggedIn = await (server ? known.isLoggedIn(argv, env, attemptUnder.bind(null, server)) : isLoggedInHere());
    if (isLoggedIn === false) {
      return server && await isLoggedInHere()
        ? fail(`${version}, logged in here but not under the tmux server at ${server.socket}`, RESTART_SERVER)
        : fail(`${version}, not logged in`, `Run \`${known.loginCommand}\``);
    }
    if (isOlder(version, known.oldestVersion)) {
      const detail = `${version} is older than ${known.oldestVersion}, the oldest that is known to work`;
      return warn(detail, `Upgrade with \`${known.installCommand}\`, or try it with \`boss doctor --live\``);
    }
    return ok(`${version}, ${isLoggedIn ? "logged in" : "with a provider of your own, whose login is not checked"}`);
  });
}

function checkProgram(
  name: string,
  [program = ""]: string[],
  env: Env,
  cwd: string,
  look: (path: string) => Promise<Verdict>,
): Promise<Finding> {
  const path = findProgram(program, env, cwd);
  const cure = agentInstallHint(program).replace(/^./, (letter) => letter.toUpperCase());
  return check(name, cure, () => path ? look(path) : fail(`${program} is not on the PATH`, cure));
}

/** A build from source may have no number, and then passes for new. */
function versionIn(text: string): string {
  return text.match(/\d+(\.\d+)+[a-z]?/)?.[0] ?? text.trim();
}
