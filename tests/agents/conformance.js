import assert from "node:assert/strict";
import { withoutNesting } from "../../lib/agents/registry.ts";
import { realAgentTest } from "../support/real_agents.js";
import { askPermission, deliver, fail, hold, run, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";
import { Driver } from "./driver.js";

const ASKING = { codex: ["codex"], claude: ["claude", "--permission-mode", "default"] };

/** Declares what must hold of every agent. Holding the scripted one to it too keeps it like the real Codex. */
export function conformanceTests(title, name, agents) {
  const test = (behaviour, body) =>
    (agents === "real" ? realAgentTest : systemTest)(`${title} ${behaviour}`, async () => {
      await using world = await createWorld({ agents, spaces: true, env: { SHELL: "/bin/bash" } });
      await body(world, await Driver.inWorktree(world, name, "one"));
    });

  test("shows each state, and takes each text once", async (world, driver) => {
    await driver.launch();
    await driver.untilState("idle");

    const pause = hold();
    world.model.script = [run("true"), pause, say("All done.")];
    await driver.send("first");
    await world.until("the turn is held", () => pause.arrivals === 1);
    await driver.untilState("running");
    pause.release();
    assert.equal((await driver.untilState("completed")).lastWords, "All done.");

    for (const [status, blocker] of [[429, "usage-limit"], [401, "login"], [500, undefined]]) {
      world.model.script = fail(status);
      await driver.send(`fail with ${status}`);
      assert.equal((await driver.untilState("error")).blocker, blocker);
    }

    world.model.script = [];
    const awkward = [
      "!touch ran",
      "/clear this up",
      "exit",
      "ends in \\",
      `a\ttab, é, 🧬\r\n${"and a line\n".repeat(3000)}`,
    ];
    for (const text of awkward) {
      await driver.send(text);
      await driver.untilState("completed");
    }
    assert.equal(await world.git("status", "--porcelain", { cwd: driver.dir }), "");

    const never = hold();
    world.model.script = [run("true"), never];
    await driver.send("to be interrupted");
    await world.until("the turn is held", () => never.arrivals === 1);
    await world.press(driver.pane.id, "Escape");
    await driver.untilState("interrupted");
    assert.equal(world.prompts("one").length, 5 + awkward.length);

    await driver.untilComposer(true);
    await world.press(driver.pane.id, "a draft");
    await driver.untilComposer(false);

    await driver.kill();
    assert.equal((await driver.observe()).state, "exited");
  });

  test("starts with a prompt, keeps the caller's PATH, and resumes its conversation", async (world, driver) => {
    world.model.script = [run("env"), deliver()];
    await driver.launch({ prompt: "!touch ran" });
    const { conversation } = await driver.untilState("completed");
    assert.equal(world.repo.pullRequests[0].branch, "feat/one");

    const inside = Object.fromEntries(world.model.turns[0].outputs[0].split("\n").map((line) => line.split("=")));
    const left = Object.keys(withoutNesting(inside)).filter((name) => /^(CLAUDE|CODEX)/.test(name));
    assert.deepEqual(left.filter((name) => !/_(TMPDIR|MAX_RETRIES|THRESHOLD_MINUTES|DISABLE_\w+)$/.test(name)), []);

    await driver.kill();
    world.model.script = say("Back again.");
    const mark = { transcript: conversation.transcript, offset: Deno.statSync(conversation.transcript).size };
    await driver.launch({ resume: conversation.id, prompt: "go on" });
    await driver.untilReceipt("go on", mark);
    const seen = await driver.untilState("completed");
    assert.deepEqual([seen.conversation, seen.lastWords], [conversation, "Back again."]);
    assert.deepEqual(world.prompts("one"), ["!touch ran", "go on"]);
  });

  test("needs input at its trust dialog and at a permission question", async (world, driver) => {
    await driver.launch({ prompt: "hello", trust: false });
    assert.match((await driver.untilState("needs-input")).detail, /Trust this (folder|repository)\?/);
    await driver.kill();

    world.model.script = askPermission("touch asked");
    await driver.launch({ prompt: "ask", command: ASKING[name] });
    await world.until("it asks", async () => /touch asked/.test((await driver.untilState("needs-input")).detail));
    await driver.untilComposer(false);
    await world.press(driver.pane.id, "Escape");
    await driver.untilState("interrupted");
    assert.deepEqual(world.prompts(), ["ask"]);
  });
}
