import assert from "node:assert/strict";
import { exit, useUnknownFormat } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";
import { conformanceTests } from "./conformance.js";
import { Driver } from "./driver.js";

conformanceTests("the scripted agent", "codex", "scripted");

systemTest("a turn that a crash left open is interrupted once the agent is back", async () => {
  await using world = await createWorld({ script: exit() });
  const driver = await Driver.inWorktree(world, "codex", "one");
  await driver.launch({ prompt: "crash" });
  const { isMidTurn, conversation } = await driver.untilState("exited");
  assert.equal(isMidTurn, true);
  await driver.launch({ resume: conversation.id });
  assert.equal((await driver.observe()).state, "interrupted");
});

systemTest("an agent whose record boss cannot read is unknown, however idle it looks", async () => {
  await using world = await createWorld({ script: useUnknownFormat() });
  const driver = await Driver.inWorktree(world, "codex", "one");
  await driver.launch({ prompt: "hello" });
  await world.untilScreen(driver.pane.id, /Done\./);
  const { state, detail } = await driver.observe();
  assert.equal(state, "unknown");
  assert.match(detail, /a version that boss does not know/);
});
