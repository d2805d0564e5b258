import { join } from "../../lib/base/paths.ts";
import { createWorld } from "../support/world.js";
import { compare, limitRow } from "./measure.js";

/** From the release of a waiter to the model's hearing the follow-up, by way of an idle real agent. */
export async function followUp() {
  await using world = await createWorld({ agents: "real", config: { poll_seconds: 30 } });
  const contender = async (agent) => {
    const gate = join(world.home, agent);
    await world.run("mkfifo", gate);
    await world.succeed("new", agent, "--profile", agent, "--prompt", "Hello");
    await world.succeed("watch", "add", "--forever", "--session-key", `boss::worker::${agent}`, "--", "cat", gate);
    return async () => {
      for (const name of ["codex", "claude"]) await world.untilStatus(name, "idle");
      const heard = Promise.withResolvers();
      world.model.script = () => heard.resolve(performance.now());
      await Deno.writeTextFile(gate, "It has happened");
      const began = performance.now();
      return await heard.promise - began;
    };
  };
  const times = await compare({ Codex: await contender("codex"), Claude: await contender("claude") }, 7);
  return Object.entries(times).map(([agent, time]) =>
    limitRow(`a waiter's exit to receipt, real ${agent}`, time, "ms", 1000)
  );
}
