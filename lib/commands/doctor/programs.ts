// Checks the programs that boss runs.

import { agentInstallHint, AGENTS } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import type { Profile } from "../../config/settings.ts";
import { gitVersion, hasIdentity } from "../../git/git.ts";
import { findProgram } from "../../system/programs.ts";
import { run } from "../../system/run.ts";
import { check, fail, type Finding, ok, type Verdict, warn } from "./finding.ts";

const OLDEST = {
  deno: "2.9",
  // `git add --sparse`, with which unsaved work is rescued.
  git: "2.34",
  // `git sparse-checkout set --skip-checks`, and `git hook run`.
  gitForAll: "2.36",
  // Options on panes.
  tmux: "3.0",
};

export function checkDeno(): Finding {
  const version = Deno.version.deno;
  const verdict = isOlder(version, OLDEST.deno)
    ? warn(`${version}, and boss is tested only from ${OLDEST.deno}`, "Run `deno upgrade`")
    : ok(Deno.build.standalone ? `${version}, built in` : version);
  return { check: "deno", ...verdict };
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

export function checkTmux(env: Env): Promise<Finding> {
  return checkProgram("tmux", ["tmux"], env, "/", async () => {
    const version = versionIn(await run(["tmux", "-V"], { env }));
    return isOlder(version, OLDEST.tmux)
      ? fail(`${version} is too old`, `Upgrade to ${OLDEST.tmux} or later`)
      : ok(version);
  });
}

export function checkGh(env: Env): Finding {
  const verdict = findProgram("gh", env)
    ? ok("installed")
    : warn("not found, and agents open pull requests with it", "Install it from https://cli.github.com");
  return { check: "gh", ...verdict };
}

/** Checks the program of a profile, and its login. */
export function checkProfile(name: string, { agent, command }: Profile, env: Env, cwd: string): Promise<Finding> {
  // A flag could swallow the words that are added, and leave the agent to start a conversation.
  const firstFlag = command.findIndex((word) => word.startsWith("-"));
  const program = firstFlag < 0 ? command : command.slice(0, firstFlag);
  return checkProgram(name, command, env, cwd, async (path) => {
    const known = AGENTS[agent];
    // A plain program, or a launcher with flags of its own, might take any question for a task.
    if (!known || !program.some((word) => word.includes(agent))) return ok(path);
    const argv = [path, ...program.slice(1)];
    const version = versionIn(await run([...argv, "--version"], { env }));
    const isLoggedIn = await known.isLoggedIn(argv, env);
    if (isLoggedIn === false) return fail(`${version}, not logged in`, `Run \`${known.loginCommand}\``);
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

function isOlder(version: string, oldest: string): boolean {
  return version.localeCompare(oldest, "en", { numeric: true }) < 0;
}
