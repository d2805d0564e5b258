// What scenarios set up and look at.
import { readText } from "../../lib/base/files.ts";
import { basename, join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { commit, hold, push } from "../support/steps.js";

export const GREEN = { ci: "success", reviewer: "APPROVED" };

export function publish(world) {
  return [commit(), push(), ({ worker }) => void world.repo.openPullRequest({ branch: `feat/${worker}` })];
}

/** Has a worker for each gene open its pull request while no supervisor runs. */
export async function publishUnwatched(world, flags = [], genes = ["SDHA"]) {
  await startUnwatched(world, publish(world), ["review", "--organism", "human", ...genes, "--no-issue", ...flags]);
  await world.until("there are pull requests", () => world.repo.pullRequests.length === genes.length);
}

/** Runs a command that starts workers, and stops the supervisor before their agents do anything. */
export async function startUnwatched(world, script, args) {
  const ready = hold();
  world.model.script = [ready, script];
  await world.succeed(...args);
  await world.until("the supervisor is up", () => world.github.requests.some(({ path }) => path === "/graphql"));
  await world.succeed("supervisor", "stop");
  ready.release();
}

export function count(world, table, clause) {
  using store = openStore(world.env);
  return store[table].countWhere(clause);
}

export function linesIn(world, file) {
  return (readText(join(world.home, file)) ?? "").split("\n").slice(0, -1);
}

/** What a `file::` destination has been sent. */
export function textsIn(world, file) {
  return linesIn(world, file).map((line) => JSON.parse(line).text);
}

/** The names of all that is running. A tmux server stays as long as it has a pane, even a dead one. */
export function programs(world) {
  return world.processes().map(({ command }) => basename(command.split(" ")[0])).filter((name) => name !== "tmux")
    .sort();
}
