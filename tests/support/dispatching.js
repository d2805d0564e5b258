// What the tests of dispatch, steering and cleaning share.
import assert from "node:assert/strict";
import { listDirectory } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { shellQuote } from "../../lib/base/text.ts";

/** Settings for an agent that costs nothing, where a test is about what happens around it. */
export const IDLE_AGENT = { profile: "idle", profiles: { idle: { command: ["sh", "-c", "exec sleep 600"] } } };

/** Flags for a dispatch with neither an issue nor a supervisor. */
export const BARE = ["--no-issue", "--no-supervise"];

export const NOTHING = { branches: [], worktrees: [], directories: [], sessions: [], workers: [] };

/** All that dispatching makes, each kind sorted. */
export async function footprint(world) {
  const lines = (text) => text.split("\n").filter(Boolean).sort();
  const [branches, worktrees, sessions, workers] = await Promise.all([
    world.git("branch", "--format=%(refname:short)"),
    listDirectory(join(world.checkout, ".git/worktrees")),
    world.spawn("tmux", "list-sessions", "-F", "#{session_name}").done,
    world.succeed("ls", "--json"),
  ]);
  return {
    branches: lines(branches).filter((name) => name !== "main"),
    worktrees: worktrees.sort(),
    directories: listDirectory(join(world.home, "worktrees")).sort(),
    sessions: lines(sessions.stdout),
    workers: workers.json.map(({ name }) => name).sort(),
  };
}

/** The {@link footprint} of these workers and nothing else. */
export function footprintOf(...names) {
  const directories = names.sort().map((name) => `ai-gene-review-${name}`);
  const branches = names.map((name) => `feat/${name}`);
  return { branches, worktrees: directories, directories, sessions: names, workers: names };
}

export function worktreeOf(world, name, ...path) {
  return join(world.home, "worktrees", `ai-gene-review-${name}`, ...path);
}

/** Runs boss on a terminal, where it ends by showing `exit CODE`. Gives the pane. */
export function onTerminal(world, ...args) {
  const boss = [...world.command, ...args].map(shellQuote).join(" ");
  return world.startPane(["sh", "-c", `trap : INT; ${boss}; echo "exit $?"; exec sleep 600`]);
}

/** Asserts that a command failed with this code and these words, and with no stack trace. */
export function assertRefused({ code, stdout, stderr }, exitCode, words) {
  assert.match(stderr, words);
  assert.doesNotMatch(stderr, /^\s+at /m);
  assert.equal(code, exitCode, stdout + stderr);
}

/** Commits files to a branch of the origin from another clone, as a colleague would. Gives the commit. */
export async function pushAsColleague(world, branch, files = { "news.md": "News\n" }) {
  const cwd = Deno.makeTempDirSync({ dir: world.root });
  await world.git("clone", "--quiet", world.origin, cwd);
  for (const [path, text] of Object.entries(files)) world.write(join(cwd, path), text);
  const script =
    `git add -A && git commit -qm News && git push -q origin HEAD:refs/heads/${branch} && git rev-parse HEAD`;
  return world.run("sh", "-c", script, { cwd });
}
