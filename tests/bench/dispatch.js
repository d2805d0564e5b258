import { createWorld } from "../support/world.js";
import { compare, ratioRow } from "./measure.js";

const BARE = `git worktree add -q -b "$1" "$HOME/$1" origin/main &&
tmux new-session -d -s "$1" -c "$HOME/$1" codex --dangerously-bypass-approvals-and-sandbox --no-daemon \\
  -c "projects={\\"$PWD\\"={trust_level=\\"trusted\\"}}" -- "Review human $1"`;

/** From the command to the model's hearing the prompt. Boss also fetches, and opens an issue. */
export async function dispatch() {
  await using world = await createWorld({ agents: "real" });
  // The rig's own settings only hurry the polling. A new user has no file to be read.
  Deno.removeSync(`${world.home}/.config/boss/config.yaml`);
  await world.startPane(["sleep", "3600"]);
  const untilHeard = async (start) => {
    const heard = Promise.withResolvers();
    const began = performance.now();
    world.model.script = () => heard.resolve(performance.now() - began);
    return (await Promise.all([heard.promise, start()]))[0];
  };
  const { boss, bare } = await compare({
    async boss(round) {
      const time = await untilHeard(() => world.succeed("review", "human", `G${round}`));
      await world.succeed("kill", "--all");
      await world.untilSupervisorGone();
      return time;
    },
    async bare(round) {
      const time = await untilHeard(() => world.run("sh", "-c", BARE, "bare", `bare-${round}`));
      await world.tmux("kill-session", "-t", `=bare-${round}`);
      await world.until("Codex has gone", () => !world.processes().some(({ command }) => command.includes("codex")));
      return time;
    },
  }, 21);
  return [ratioRow("command to prompt received, real Codex", [boss, bare], "ms", "a bare script", 1.3)];
}
