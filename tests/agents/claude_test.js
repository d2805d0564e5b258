import assert from "node:assert/strict";
import { realAgentTest } from "../support/real_agents.js";
import { hold } from "../support/steps.js";
import { createWorld } from "../support/world.js";
import { conformanceTests } from "./conformance.js";
import { Driver } from "./driver.js";

conformanceTests("the real Claude Code", "claude", "real");

realAgentTest("Esc before any output leaves Claude Code interrupted, with its prompt as a draft", async () => {
  const never = hold();
  await using world = await createWorld({ agents: "real", script: never });
  const driver = await Driver.inWorktree(world, "claude", "one");
  await driver.launch();
  await driver.untilState("idle");
  await driver.send("think");
  await world.until("the turn is held", () => never.arrivals === 1);
  await world.press(driver.pane.id, "Escape");
  assert.equal((await driver.untilState("interrupted")).isMidTurn, true);
  await driver.untilComposer(false);
});
