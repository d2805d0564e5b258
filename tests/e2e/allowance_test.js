// Budgets and fallbacks that are set up wrongly, and then put right.
import assert from "node:assert/strict";
import { assertRefused } from "../support/dispatching.js";
import { deliver, hold, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const pricesOf = (model) => ({ prices: { [model]: { input: 1, output: 1 } } });

systemTest("a fallback that could not take a task is refused before anything is made", async () => {
  await using world = await createWorld();
  const startWith = (fallback) => {
    world.configure({ profiles: { codex: { fallback }, absent: { command: ["no-such-agent"] } } });
    return world.boss("new", "job", "--prompt", "Hello");
  };
  assertRefused(await startWith("cluade"), 2, /no profile named cluade, for a fallback\n.*claude/);
  assertRefused(await startWith("absent"), 1, /fallback.*no-such-agent/);
  assert.deepEqual(await world.workers(), []);
});

systemTest(
  "a budget that lacks a model's price holds the queue, and the same command goes on once it has one",
  async () => {
    const config = pricesOf("another");
    await using world = await createWorld({ script: deliver(), ci: "success", reviewer: "APPROVED", config });
    const args = ["review", "human", "A1", "human", "B1", "--no-issue", "--jobs", "1", "--budget", "1usd", "--follow"];
    assert.match((await world.succeed(...args)).stdout, /1 done, 1 queued\n.*no entry in prices/);
    await world.untilSupervisorGone();
    assert.doesNotMatch((await world.succeed("status")).stdout, /supervisor/);
    world.configure(pricesOf("scripted"));
    assert.match((await world.succeed(...args)).stdout, /: 2 done/);
    assert.match((await world.succeed("status")).stdout, /tokens, \$0\.001$/m);
  },
);

systemTest("a task_budget in dollars stops a task whose model has no price", async () => {
  const config = { task_budget: "5usd", ...pricesOf("another") };
  await using world = await createWorld({ script: [run("true"), hold()], config });
  await world.succeed("new", "job", "--prompt", "Go on for ever");
  const { reason, agent_state } = await world.untilStatus("job", "waiting-human");
  assert.match(reason, /task_budget cannot be counted: prices has no entry for scripted/);
  assert.equal(agent_state, "exited");
});
