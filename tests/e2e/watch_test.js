import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { signalProcess } from "../../lib/system/end_processes.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const eventsOf = (world) => (readText(join(world.home, "events")) ?? "").split("\n").slice(0, -1).map(JSON.parse);
const add = (world, ...args) => world.succeed("watch", "add", "--session-key", "file::~/events", ...args);
const show = async (world, watch) => (await world.succeed("watch", "show", watch, "--json")).json;
const supervisorOf = (world) => world.processes().find(({ command }) => command.endsWith("supervisor run"));
const waitersOf = (world) => world.processes().filter(({ command }) => command === "sleep 600");

systemTest("a watch runs as it was added, can be read, and is paused and removed with no supervisor", async () => {
  await using world = await createWorld();
  const env = { GREETING: "hello", MY_TOKEN: "open-sesame" };
  const script = `echo "using $MY_TOKEN" >&2; echo "$GREETING from $PWD"; boss --version >/dev/null`;
  const id = (await add(world, "--name", "Watch CI", "--message", "Go on.", "--shell", script, { env })).stdout.trim();
  const [event] = await world.until("it fires", () => eventsOf(world).length > 0 && eventsOf(world));
  assert.deepEqual(event, { id: 1, watch: id, kind: "event", text: `Go on.\n\nhello from ${world.checkout}` });
  await world.until("the supervisor has left", () => !supervisorOf(world));

  const { created_at, last_started_at, last_finished_at, last_event_at, follow_ups, ...rest } = await show(
    world,
    "Watch CI",
  );
  assert.deepEqual(rest, {
    ...{ id, name: "Watch CI", session_key: `file::${world.home}/events`, command: [], shell_command: script },
    ...{ prefix: "Go on.", cwd: world.checkout, mode: "once", timeout_seconds: 21_600, lifetime_timeout_seconds: 0 },
    ...{ retry_exit_codes: [75], retry_delay_seconds: 30, post_to: null, enabled: false, state: "completed" },
    ...{ last_error: null, last_exit_code: 0 },
  });
  assert.ok(created_at <= last_started_at && last_started_at <= last_event_at && last_event_at === last_finished_at);
  assert.deepEqual(follow_ups.map(({ state }) => state), ["delivered"]);
  assert.equal((await world.succeed("watch", "logs", id.slice(0, 4))).stdout, "using [redacted]\n");

  await add(world, "--name", "long", "--forever", "--", "sh", "-c", "sleep 600", "open-sesame", { env });
  await world.until("it waits", () => waitersOf(world).length === 1);
  await world.succeed("supervisor", "stop");
  assert.match((await world.succeed("status")).stdout, /The supervisor is not running/);
  const paused = await world.succeed("watch", "pause", "long", "--json");
  assert.deepEqual([paused.json.state, paused.json.command.at(-1), world.processes()], ["paused", "[redacted]", []]);
  await world.succeed("supervisor", "run");
  await world.succeed("watch", "resume", "long");
  await world.until("it waits again", () => waitersOf(world).length === 1);
  await world.succeed("supervisor", "stop");
  await world.succeed("watch", "remove", "long");
  assert.deepEqual(world.processes(), []);
  assert.match((await world.succeed("watch", "list")).stdout, new RegExp(`^ID .*\n${id} +completed .*Watch CI\n$`));
});

systemTest("add refuses what could never work, and stores nothing", async () => {
  await using world = await createWorld();
  const toFile = ["--session-key", "file::events"];
  const refusals = [
    [["--", "true"], /Cannot tell where.*\n.*boss::worker::NAME, tmux::pane::%N, slack.*file::PATH/],
    [["--session-key", "slack::C123", "--", "true"], /is not a session key/],
    [["--session-key", "tmux::pane::%7", "--", "true"], /There is no pane %7/],
    [[...toFile, "--", "no-such-waiter"], /Cannot find the command "no-such-waiter"/],
    [[...toFile, "--shell", "no-such-waiter --flag"], /Cannot find the command/],
    [[...toFile, "--name", "n".repeat(201), "--", "true"], /The name is over 200 characters/],
    [[...toFile, "--prefix", "é".repeat(4097), "--", "true"], /The prefix is over 8 KB/],
    [[...toFile, "--", "true", "x".repeat(65_536)], /The waiter's command is over 64 KB/],
    [[...toFile, "--shell", "until true; do"], /The shell cannot read/],
    [[...toFile, "--shell", "true", "--", "true"], /needs one waiter/],
    [[...toFile, "--cwd", "nowhere", "--", "true"], /is not a directory/],
  ];
  for (const [args, reason] of refusals) {
    const { code, stderr } = await world.boss("watch", "add", ...args);
    assert.deepEqual([code, reason.test(stderr)], [2, true], stderr);
  }
  assert.deepEqual((await world.succeed("watch", "list", "--json")).json, []);
});

systemTest("however often the supervisor is killed, no waiter runs twice and each event arrives once", async () => {
  await using world = await createWorld();
  const counter = `n=$(($(cat "$BOSS_CURSOR_FILE" 2>/dev/null) + 1)); echo $n >>~/runs
    [ $n -gt 18 ] && exec sleep 600; sleep 0.0$((n % 7)); echo $n; echo $n >"$BOSS_CURSOR_FILE"`;
  await add(world, "--forever", "--shell", counter);
  await add(world, "--shell", "echo >>~/once; until [ -e ~/go ]; do sleep 0.1; done; echo went");
  let victim = (await world.succeed("supervisor", "status", "--json")).json.pid;
  for (let seen = 0; seen < 18; seen = eventsOf(world).length) {
    await world.until("more have come", () => eventsOf(world).length > Math.min(seen + 1, 17), {
      intervalMs: 5 + seen,
    });
    signalProcess(victim, "SIGKILL");
    await world.until("it is dead", () => !isAlive(victim));
    if (seen > 0) world.write("go", "");
    victim = world.spawnBoss("supervisor", "run").pid;
  }
  await world.until("all have come", () => eventsOf(world).length === 19 && waitersOf(world).length === 1);
  const numbers = Array.from({ length: 19 }, (_, index) => String(index + 1));
  assert.deepEqual(eventsOf(world).map(({ text }) => text).filter((text) => text !== "went"), numbers.slice(0, -1));
  assert.deepEqual(readText(join(world.home, "runs")).trim().split("\n"), numbers);
  assert.equal(readText(join(world.home, "once")), "\n");
});

systemTest("deadlines pass by the wall clock, whether or not a supervisor is there", async () => {
  await using world = await createWorld();
  await add(world, "--timeout", "1", "--retry-delay", "600", "--shell", "exit 75");
  await add(world, "--forever", "--timeout", "0", "--lifetime-timeout", "1", "--", "sleep", "600");
  const ended = Date.now() + 1000;
  await world.succeed("supervisor", "stop");
  await world.until("the time is up", () => Date.now() > ended);
  await world.succeed("supervisor", "run");
  assert.deepEqual(eventsOf(world).map(({ kind }) => kind).sort(), ["expired", "timeout"]);
  assert.deepEqual(world.processes(), []);
});

systemTest("a worker's watch comes back to it, waits while it is killed, and goes when it is cleaned", async () => {
  const watches = [
    run("boss watch add --name own --prefix Back. --shell 'until [ -e ~/go ]; do sleep 0.1; done; echo news'"),
    run("boss watch add --session-key file::~/events -- sleep 600"),
  ];
  await using world = await createWorld({ script: ({ prompt }) => prompt.includes("Begin") ? watches : [] });
  await world.succeed("new", "chore", "--prompt", "Begin");
  await world.until(
    "its turn is over",
    () => waitersOf(world).length === 1 && world.model.turns[0].outputs.length === 2,
  );
  await world.succeed("kill", "chore");
  world.write("go", "");
  const isHeld = async () => /boss resume chore/.test((await show(world, "own")).follow_ups[0]?.reason);
  await world.until("the follow-up waits", isHeld, { intervalMs: 300 });
  await world.succeed("resume", "chore");
  await world.until("it arrives", () => world.prompts("chore").includes("Back.\n\nnews"));

  await world.succeed("watch", "add", "--session-key", "boss::worker::chore", "--", "sleep", "600");
  await add(world, "--name", "unrelated", "--", "sleep", "601");
  await world.until("both wait", () => waitersOf(world).length === 2);
  await world.succeed("clean", "chore", "--force");
  assert.deepEqual(waitersOf(world), []);
  assert.deepEqual((await world.succeed("watch", "list", "--json")).json.map(({ name }) => name), ["unrelated"]);
});

systemTest("a watch retries the exit codes that it is given, and can fail in silence", async () => {
  await using world = await createWorld();
  const retries = ["--retry-exit-code", "3", "--retry-exit-code", "4", "--retry-delay", "0"];
  const thirdTime = `echo >>~/runs; n=$(wc -l <~/runs); [ $n -lt 3 ] && exit $((n + 2)); echo lucky`;
  await add(world, ...retries, "--shell", thirdTime);
  await add(world, "--name", "quiet", "--no-failure-follow-up", "--shell", "exit 5");
  await world.until("it fires", () => eventsOf(world).length > 0);
  await world.until("the supervisor has left", () => !supervisorOf(world));
  assert.deepEqual(eventsOf(world).map(({ kind, text }) => [kind, text]), [["event", "lucky"]]);
  const { state, last_exit_code, follow_ups } = await show(world, "quiet");
  assert.deepEqual([state, last_exit_code, follow_ups], ["failed", 5, []]);
});
