import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { assertRefused, worktreeOf } from "../support/dispatching.js";
import { askPermission, hold } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

/** A world with one worker, `helper`, whose first turn is `steps`. */
async function worldWithWorker(steps = []) {
  const world = await createWorld({ script: ({ prompt }) => prompt === "Start" ? steps : [] });
  await world.succeed("new", "helper", "--prompt", "Start", "--no-supervise");
  return world;
}

function untilHeldUp(world, obstacle) {
  const look = async () => obstacle.test((await world.succeed("status", "helper")).stdout);
  return world.until(`a message waits for ${obstacle}`, look, { intervalMs: 300 });
}

systemTest("send waits for a busy agent, and on time-out or Ctrl-C withdraws the text", async () => {
  const turn = hold();
  await using world = await worldWithWorker(turn);
  assertRefused(await world.boss("send", "--timeout", "0.3", "helper", "Too late"), 124, /withdrawn/);
  const interrupted = world.spawnBoss("send", "helper", "Never mind");
  await untilHeldUp(world, /^Waiting: +send message: /m);
  interrupted.kill("SIGINT");
  assertRefused(await interrupted.done, 130, /Interrupted/);

  const sending = world.spawnBoss("send", "--wait", "helper", "Next");
  await untilHeldUp(world, /^Waiting: +send message: the agent is in the middle of a turn/m);
  assert.deepEqual(world.prompts(), ["Start"]);
  turn.release();
  assert.equal((await sending.done).code, 0);
  assert.deepEqual(await world.untilPrompts("helper", 2), ["Start", "Next"]);
});

systemTest("send types into neither a dialog nor a draft, and works while someone is scrolled back", async () => {
  await using world = await worldWithWorker(askPermission("touch approved"));
  const briefly = (text) => world.boss("send", "--timeout", "0.5", "helper", text);
  await world.untilScreen("helper", /Would you like to run/);
  assertRefused(await briefly("Yes"), 124, /Would you like to run/);
  await world.press("helper", "Escape");
  await world.untilScreen("helper", /interrupted/);
  assert.equal(exists(worktreeOf(world, "helper", "approved")), false);

  await world.press("helper", "My own words");
  await world.untilScreen("helper", /› My own words/);
  assertRefused(await briefly("Yours"), 124, /composer is not empty/);
  assert.match(await world.screen("helper"), /› My own words *$/m);

  await world.press("helper", "C-u");
  await world.tmux("copy-mode", "-t", "helper");
  await world.succeed("send", "helper", "Two\nlines");
  assert.equal(await world.tmux("display-message", "-pt", "helper", "#{pane_in_mode}"), "1");
  assert.deepEqual(await world.untilPrompts("helper", 2), ["Start", "Two\nlines"]);
});

systemTest("send carries 60 KB, a command as typed, and a shell escape as words", async () => {
  await using world = await worldWithWorker();
  const long = Array.from({ length: 3000 }, (_, line) => `line ${line}: é $x \\ ;`).join("\n");
  await world.succeed("send", "helper", "-", { stdin: `${long}\n` });
  await world.succeed("send", "helper", "!touch ran");
  await world.succeed("send", "helper", "/compact");
  await world.untilScreen("helper", /^\/compact/m);
  assertRefused(await world.boss("send", "helper", "-", { stdin: long + long }), 2, /over 64 KB/);
  assert.deepEqual(await world.untilPrompts("helper", 3), ["Start", long, "!touch ran"]);
  assert.equal(exists(worktreeOf(world, "helper", "ran")), false);

  await world.succeed("send", "helper", "/quit");
  await world.untilState("helper", "exited");
  await world.succeed("send", "helper", "touch ran");
  assert.equal((await world.untilPrompts("helper", 4))[3], "touch ran");
  assert.equal(new Set(world.model.turns.map(({ session }) => session)).size, 1, "it is resumed, and no shell is left");
});
