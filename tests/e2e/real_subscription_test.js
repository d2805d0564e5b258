import assert from "node:assert/strict";
import { contextOf } from "../../lib/sessions/context.ts";
import { openStore } from "../../lib/store/open.ts";
import { realAgentTest } from "../support/real_agents.js";
import { createWorld } from "../support/world.js";

function inspect(world, name, read) {
  using store = openStore(world.env);
  return read(contextOf(store, store.workers.named(name)));
}

for (const [profile, window] of [["codex", "week"], ["claude", "week"], ["claude", "fiveHour"]]) {
  realAgentTest(`the real ${profile} is blocked when its ${window} is used up, and goes on afterwards`, async () => {
    await using world = await createWorld({ agents: "real", subscription: true, config: { profile } });
    const spent = Object.assign(world.model.windows[window], { used: 100 });
    await world.succeed("new", "job", "--prompt", "Go");
    assert.match((await world.untilStatus("job", "blocked")).reason, /usage limit: You.ve hit your/);
    assert.equal(inspect(world, "job", ({ worker }) => worker.ruleState.blocked.resetsAt), spent.resetsAt);
    if (profile === "claude") await world.untilScreen("job", /Stop and wait for limit to reset/);
    assert.equal((await world.worker("job")).agent_state, "error");

    // From 90%, Codex would offer a cheaper model after each turn.
    spent.used = 95;
    await world.succeed("unpause");
    await world.untilStatus("job", "idle");
    await world.succeed("send", "--timeout", "30", "job", "More");
    const [again, more] = await world.untilPrompts("job", 2);
    assert.deepEqual([/^Continue with/.test(again), more, world.model.refusals], [true, "More", 1]);
  });
}

realAgentTest("a real Codex that exits for lack of a network is started again, at no cost in nudges", async () => {
  await using world = await createWorld({ agents: "real", subscription: true });
  const comeBack = await world.model.goOffline();
  await world.succeed("new", "job", "--prompt", "Go");
  const launches = async () => (await world.succeed("log", "job")).stdout.match(/started codex/g).length;
  await world.until("it has been started again", async () => await launches() >= 2);
  const { status, reason } = await world.worker("job");
  assert.deepEqual([status, /waiting for the network/.test(reason)], ["active", true]);

  comeBack();
  await world.untilStatus("job", "idle");
  assert.deepEqual([world.prompts(), inspect(world, "job", ({ worker }) => worker.ruleState.nudges)], [["Go"], 0]);
});

realAgentTest("a turn of the real Claude Code that finds no network is tried again, at no cost in nudges", async () => {
  await using world = await createWorld({ agents: "real", subscription: true, config: { profile: "claude" } });
  const env = { ANTHROPIC_BASE_URL: world.model.secureUrl, NODE_EXTRA_CA_CERTS: world.model.authority };
  const comeBack = await world.model.goOffline();
  await world.succeed("new", "job", "--prompt", "Go", { env });
  await world.until("it waits", async () => (await world.worker("job")).reason === "waiting for the network");

  comeBack();
  await world.untilStatus("job", "idle");
  assert.match(world.prompts().at(-1), /the network was down/);
  assert.equal(inspect(world, "job", ({ worker }) => worker.ruleState.nudges), 0);
});
