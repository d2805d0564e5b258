import assert from "node:assert/strict";
import { delegate, hold, run, say } from "../support/steps.js";
import { realAgentTest } from "../support/real_agents.js";
import { createWorld } from "../support/world.js";

for (const agent of ["codex", "claude"]) {
  realAgentTest(
    `${agent}'s replies count once each, through a sub-agent and a resume, and its reserve is kept`,
    async () => {
      const helped = hold();
      const script = ({ prompt }) =>
        prompt.includes("Begin")
          ? [delegate("Help me"), helped]
          : prompt.includes("Help me")
          ? [run("true"), helped.release]
          : say("Yes.");
      const config = { profile: agent, reserve_percent: 20 };
      await using world = await createWorld({ agents: "real", subscription: true, script, config });
      await world.succeed("new", "job", "--prompt", "Begin", "--follow");
      await world.succeed("kill", "job");
      await world.succeed("resume", "job");
      world.model.windows.week.used = 85;
      await world.succeed("send", "job", "Once more");
      await world.succeed("wait", "workers", "job");

      const wanted = () => [100, 40, 7].map((count) => count * world.model.replies);
      const usage = await world.until("every reply is counted", async () => {
        const { usage } = await world.worker("job");
        return String([usage.input_tokens, usage.cached_tokens, usage.output_tokens]) === String(wanted()) && usage;
      }, { intervalMs: 500 });
      assert.ok(world.model.replies >= 5);
      assert.equal(usage.cost_usd > 0 || usage.cost_usd, agent === "claude" || null);

      const [{ outcome, reason }] = (await world.succeed("new", "next", "--prompt", "Hi", "--json")).json;
      assert.equal(outcome, "queued");
      assert.match(reason, /85% of its weekly allowance/);
    },
  );
}

realAgentTest("Claude's tokens and dollars are whole after a compaction, and after it is killed outright", async () => {
  await using world = await createWorld({ agents: "real", config: { profile: "claude" } });
  const usageNow = async () => (await world.succeed("report", "--json")).json.usage;
  const untilUsage = (what, isRight) => world.until(what, async () => isRight(await usageNow()), { intervalMs: 500 });
  await world.succeed("new", "job", "--prompt", "Begin", "--follow");
  await untilUsage("it has a cost", ({ cost_usd }) => cost_usd > 0);
  const price = (await usageNow()).cost_usd;
  const isPaidFor = ({ cost_usd }) => Math.round(cost_usd / price) === world.model.replies;
  const { pid } = world.processes().find(({ command }) => /^\S*claude --/.test(command));
  Deno.kill(pid, "SIGKILL");
  await world.untilState("job", "exited");

  await world.succeed("send", "job", "Once more");
  await world.succeed("wait", "workers", "job");
  await world.succeed("send", "job", "/compact");
  await world.untilScreen("job", /Compacted/);
  await untilUsage("every reply is paid for", isPaidFor);
  await world.succeed("kill", "job");
  assert.ok(world.model.replies >= 3);
  assert.equal((await usageNow()).input_tokens, 100 * world.model.replies);
});
