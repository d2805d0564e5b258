import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { systemTest } from "../support/test.js";
import { installVibe } from "../support/vibe.js";
import { createWorld } from "../support/world.js";

const linesOf = (world, file) => (readText(join(world.home, file)) ?? "").split("\n").slice(0, -1);
const textsOf = (world, file) => linesOf(world, file).map((line) => JSON.parse(line).text);
const add = (world, ...args) => world.succeed("watch", "add", "--name", "w", "--session-key", "file::~/first", ...args);
const update = (world, ...args) => world.succeed("watch", "update", ...args);

systemTest("an update leaves the waiter running, and its event has the new prefix and destination", async () => {
  await using world = await createWorld();
  const script = "echo >>~/runs; until [ -e ~/go ]; do sleep 0.1; done; echo news";
  await add(world, "--forever", "--prefix", "Old.", "--no-failure-follow-up", "--retry-delay", "7", "--shell", script);
  await world.until("it waits", () => linesOf(world, "runs").length === 1);
  const changes = ["--name", "v", "--message", "New.", "--session-key", "file::~/second", "--once", "--timeout", "0"];
  const { json } = await update(world, "w", ...changes, "--json");
  assert.deepEqual(
    [json.name, json.mode, json.timeout_seconds, json.retry_delay_seconds, json.shell_command],
    ["v", "once", 0, 7, script],
  );
  world.write("go", "");
  await world.untilSupervisorGone();
  assert.deepEqual([textsOf(world, "first"), textsOf(world, "second")], [[], ["New.\n\nnews"]]);
  assert.equal(linesOf(world, "runs").length, 1);

  const cleared = await update(world, "v", "--clear-name", "--clear-prefix", "--json");
  assert.deepEqual([cleared.json.name, cleared.json.prefix, cleared.json.state], [null, null, "completed"]);
  assert.match(cleared.stderr, /boss watch resume/);
  for (const args of [[], ["--", "no-such-waiter"], ["--once", "--forever"], ["--session-key", "nowhere"]]) {
    assert.equal((await world.boss("watch", "update", json.id, ...args)).code, 2);
  }
});

systemTest("a new waiter replaces the old, with its cursor only if it waits for the same", async () => {
  await using world = await createWorld();
  const script = 'echo "$1 after $(cat "$BOSS_CURSOR_FILE")" >>~/runs; echo "$1" >"$BOSS_CURSOR_FILE"; exec sleep 600';
  const waiter = world.writeProgram("waiter", `#!/bin/sh\n${script}\n`);
  const untilRuns = (count) =>
    world.until(`run ${count}`, () =>
      linesOf(world, "runs").length === count &&
      world.processes().filter(({ command }) => command === "sleep 600").length === 1);
  await add(world, "--", waiter, "a");
  await untilRuns(1);
  await update(world, "w", "--", waiter, "a", "--more");
  await untilRuns(2);
  assert.match((await update(world, "w", "--", waiter, "ab")).stderr, /starts with no cursor/);
  await untilRuns(3);
  await update(world, "w", "--keep-cursor", "--", waiter, "c");
  await untilRuns(4);
  assert.deepEqual(linesOf(world, "runs"), ["a after ", "a after a", "ab after ", "c after ab"]);

  await update(world, "w", "--cwd", world.home, "--lifetime-timeout", "600", "--failure-follow-up");
  await untilRuns(5);
  await update(world, "w", "--timeout", "0.1");
  await world.untilSupervisorGone();
  assert.match(textsOf(world, "first").join(), /^Watch "w" \(\w+\) timed out/);
});

systemTest("under Avibe, a follow-up and a report go to the caller's own conversation", async () => {
  await using world = await createWorld();
  const vibe = installVibe(world.bin);
  const chat = { AVIBE_CALLER_SESSION_KEY: "slack::channel::C1" };
  const env = { ...chat, AVIBE_SESSION_ID: "ses1" };
  await world.succeed("watch", "add", "--shell", 'echo "own $AVIBE_SESSION_ID"', { env });
  await world.succeed("watch", "add", "--", "echo", "chat", { env: chat });
  const other = await world.succeed("watch", "add", "--session-id", "ses2", "--json", "--", "echo", "other", { env });
  assert.deepEqual([other.json.session_id, other.json.session_key], ["ses2", "avibe::session::ses2"]);
  await world.succeed("new", "chore", "--prompt", "Begin", { env });
  await world.until("all have gone", () => vibe.sent().length === 4);
  assert.deepEqual(vibe.sent().map(({ key, text }) => `${key} ${text.slice(0, 12)}`).sort(), [
    "id:ses1 [boss] chore",
    "id:ses1 own",
    "id:ses2 other",
    "slack::channel::C1 chat",
  ]);
});

systemTest("after a new login, a waiter and a command get the new ssh agent", async () => {
  await using world = await createWorld();
  const [before, after] = ["gone", world.write("agent", "")].map((SSH_AUTH_SOCK) => ({ env: { SSH_AUTH_SOCK } }));
  const key = 'command::echo "$(cat) $SSH_AUTH_SOCK" >~/heard';
  const script = 'until [ -e ~/go ]; do sleep 0.1; done; echo "$SSH_AUTH_SOCK"';
  await world.succeed("watch", "add", "--name", "w", "--session-key", key, "--shell", script, before);
  await world.succeed("watch", "pause", "w", before);
  await world.succeed("watch", "resume", "w", after);
  world.write("go", "");
  await world.untilSupervisorGone();
  assert.deepEqual(linesOf(world, "heard"), [`${world.home}/agent ${world.home}/agent`]);
});
