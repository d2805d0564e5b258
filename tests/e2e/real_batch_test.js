import assert from "node:assert/strict";
import { BARE } from "../support/dispatching.js";
import { realAgentTest } from "../support/real_agents.js";
import { createWorld } from "../support/world.js";

for (const profile of ["codex", "claude"]) {
  realAgentTest(`a batch of 20, and eight commands at once, give the real ${profile} each prompt once`, async () => {
    await using world = await createWorld({ agents: "real", config: { profile } });
    const genes = Array.from({ length: 28 }, (_, index) => `GENE${index + 10}`);
    const review = (...some) => world.succeed("review", "--organism", "human", ...some, ...BARE, "--yes");
    const endTurns = async (count) => {
      await world.until(`${count} prompts have come`, () => world.prompts().length >= count);
      await world.succeed("kill", "--all");
    };
    // First, so that the eight also race to make the store and the tmux server.
    await Promise.all(genes.slice(0, 8).map((gene) => review(gene)));
    await endTurns(8);
    await review(...genes.slice(8));
    await endTurns(28);
    assert.deepEqual(
      world.model.turns.map(({ worker, prompt }) => `${worker}: ${prompt.match(/human \w+/)}`).sort(),
      genes.map((gene) => `review-${gene.toLowerCase()}: human ${gene}`),
    );
  });
}
