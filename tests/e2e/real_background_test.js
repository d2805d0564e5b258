import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { worktreeOf } from "../support/dispatching.js";
import { realAgentTest } from "../support/real_agents.js";
import { call, delegate, deliver, hold, run, runInBackground } from "../support/steps.js";
import { createWorld } from "../support/world.js";

const NAME = "review-sdha";
const REVIEW = ["review", "human", "SDHA", "--no-issue"];

const isTask = (prompt) => prompt.includes("SDHA");
const isPublish = (prompt) => prompt.startsWith("Commit your work");

function untilReason(world, pattern, name = NAME) {
  const look = async () => [await world.worker(name)].find(({ reason }) => pattern.test(reason));
  return world.until(`the reason is ${pattern}`, look);
}

for (const profile of ["codex", "claude"]) {
  const create = (script, config) =>
    createWorld({
      agents: "real",
      subscription: true,
      script,
      config: { profile, ...config },
      ci: "success",
      reviewer: "APPROVED",
    });

  realAgentTest(
    `the real ${profile} is spoken to, but not parked or told to publish, while its own work goes on`,
    async () => {
      const helper = hold();
      await using world = await create(({ prompt }) => {
        if (isTask(prompt)) return delegate("Help");
        if (prompt === "Help") return helper;
        if (prompt.trim() === "Build") {
          return runInBackground("until [ -e go ]; do sleep 0.1; done; rm go; touch built");
        }
      }, { max_idle: 0 });
      await world.succeed(...REVIEW);
      assert.equal((await untilReason(world, /^waiting for its sub-agent$/)).status, "active");
      await world.succeed("send", "--timeout", "30", NAME, "Build");
      await world.untilState(NAME, "completed");

      helper.release();
      const waiting = await untilReason(world, /^waiting for its background command$/);
      assert.deepEqual([waiting.status, waiting.agent_state], ["idle", "completed"]);
      await world.untilPolls(4);
      assert.deepEqual(world.prompts().filter(isPublish), []);

      world.write(worktreeOf(world, NAME, "go"), "");
      await world.until("it is told to publish", () => world.prompts().some(isPublish));
      assert.ok(exists(worktreeOf(world, NAME, "built")));
    },
  );

  realAgentTest(`the real ${profile} lives on its sub-agent's progress, and is not held up by a server`, async () => {
    const waitForHelper = { codex: call("collaboration.wait_agent", { timeout_ms: 60_000 }), claude: [] }[profile];
    await using world = await create(({ prompt }) => {
      if (isTask(prompt)) return [runInBackground("sleep 600"), delegate("Help"), waitForHelper];
      if (prompt === "Help") return Array(7).fill(run("sleep 1"));
      if (isPublish(prompt)) return deliver();
    }, { stuck_seconds: 5 });
    await world.succeed(...REVIEW);
    await world.until("it opens a pull request", () => world.repo.pullRequests.length === 1);
    const [task, help, ...rest] = world.model.turns;
    assert.deepEqual([isTask(task.prompt), help.outputs.length], [true, 7]);
    assert.deepEqual(rest.map(({ prompt }) => isPublish(prompt)), [true]);
    await world.untilStatus(NAME, "done-ish");
  });
}

realAgentTest("the real Claude Code is waited for until its timer is cancelled", async () => {
  const steps = { Stop: call("ScheduleWakeup", { stop: true }) };
  const wake = call("ScheduleWakeup", { delaySeconds: 600, reason: "CI is slow", prompt: "Look again" });
  const script = ({ prompt }) => isTask(prompt) ? wake : steps[prompt.trim()];
  await using world = await createWorld({ agents: "real", script, config: { profile: "claude", max_idle: 0 } });
  await world.succeed(...REVIEW);
  await untilReason(world, /^waiting for its timer$/);
  await world.succeed("send", NAME, "Stop");
  assert.deepEqual((await world.untilPrompts(NAME, 3)).map(isPublish), [false, false, true]);
});

realAgentTest(
  "the real Codex is active while it works on after a question, and waits for the user once it stops",
  async () => {
    const work = hold();
    const ask = call("request_user_input_async", {
      questions: [{ title: "Which isoform?", options: ["Long", "Short"] }],
    });
    const script = ({ prompt }) => isTask(prompt) ? [ask, work] : [];
    await using world = await createWorld({ agents: "real", script });
    await world.succeed(...REVIEW);
    const asking = await untilReason(world, /^working, and asks: Which isoform\? \(Long \/ Short\)$/);
    assert.deepEqual([asking.status, asking.agent_state], ["active", "running"]);

    work.release();
    assert.equal((await world.untilStatus(NAME, "waiting-human")).reason, "it asks: Which isoform? (Long / Short)");
    await world.succeed("send", NAME, "Long");
    assert.deepEqual((await world.untilPrompts(NAME, 3)).map(isPublish), [false, false, true]);
  },
);
