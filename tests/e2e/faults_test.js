import assert from "node:assert/strict";
import { sleep } from "../../lib/base/async.ts";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { footprint, footprintOf, IDLE_AGENT } from "../support/dispatching.js";
import { CHECKOUT } from "../support/provision.js";
import { deliver, hold } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const HOUR_MS = 3_600_000;

const eventsOf = (world) => (readText(join(world.home, "events")) ?? "").split("\n").slice(0, -1).map(JSON.parse);
const addWatch = (world, ...args) => world.succeed("watch", "add", "--session-key", "file::~/events", ...args);

function stageOf(world, name) {
  using store = openStore(world.env);
  return store.workers.where("name = ?", name)[0]?.stage;
}

systemTest("20 commands at once on a new store all succeed, and each task gets one of everything", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const times = (count, args) => Array.from({ length: count }, () => args);
  const commands = [
    ...times(4, ["review", "human", "SDHA", "--no-supervise"]),
    ...times(2, ["new", "chore", "--prompt", "Go", "--no-supervise"]),
    ...times(3, ["watch", "add", "--session-key", "file::~/events", "--", "true"]),
    ...times(5, ["unpause"]),
    ...times(2, ["status"]),
    ...times(2, ["ls"]),
    ...times(2, ["log"]),
  ];
  await Promise.all(commands.map((args) => world.succeed(...args)));
  await world.until("every watch has fired", () => eventsOf(world).length >= 3);
  await world.untilSupervisorGone();
  assert.deepEqual(await footprint(world), footprintOf("chore", "review-sdha"));
  assert.deepEqual([world.repo.issues.length, eventsOf(world).length], [1, 3]);
  assert.equal(readText(join(world.bossHome, "supervisor.log")).replaceAll("Another supervisor is running\n", ""), "");
});

systemTest("an issue that GitHub is still making when boss dies is not made again", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const review = ["review", "human", "SDHA", "--no-supervise"];
  const first = world.spawnBoss(...review);
  const slowly = async ({ answer }) => {
    first.kill("SIGKILL");
    await sleep(5000);
    return answer();
  };
  world.github.fail(slowly, { match: /^POST .*issues$/ });
  await first.done;
  await world.succeed(...review);
  const isAnswered = () => world.github.requests.find(({ method }) => method === "POST")?.status;
  await world.until("it has started", () => isAnswered() && stageOf(world, "review-sdha") === "live");
  assert.equal(world.repo.issues.length, 1);
});

systemTest("a remote or a GitHub that hangs delays no task of another batch", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const git = Deno.realPathSync(join(world.bin, "git"));
  const hanging =
    `#!/bin/sh\n[ "$3" = ls-remote ] && [ -e ~/hang ] && [ "$REMOTE_HANGS" ] && exec sleep 601\nexec ${git} "$@"\n`;
  world.writeProgram(join(world.bin, "git"), hanging);
  await world.succeed("pause");
  await world.succeed("new", "no-remote", "--prompt", "Go", { env: { REMOTE_HANGS: "1" } });
  await world.succeed("review", "human", "SDHA");
  await world.succeed("new", "lucky", "--prompt", "Go");
  world.write("hang", "");
  world.github.fail("hang", { times: Infinity });
  await world.succeed("unpause");

  const isHanging = () => world.processes().find(({ command }) => command === "sleep 601");
  const hung = await world.until("git hangs", isHanging);
  await world.until("the last has started", () => stageOf(world, "lucky") === "live");
  assert.deepEqual([isHanging(), stageOf(world, "no-remote"), stageOf(world, "review-sdha")], [
    hung,
    "starting",
    "starting",
  ]);

  Deno.kill(hung.pid, "SIGKILL");
  world.github.recover();
  await world.until(
    "all have started",
    () => ["no-remote", "review-sdha"].every((name) => stageOf(world, name) === "live"),
  );
  assert.equal(world.repo.issues.length, 1);
});

systemTest("after eight hours' sleep nobody is stuck or overdue, but a watch's deadline has passed", async () => {
  const busy = hold();
  await using world = await createWorld({
    command: [Deno.execPath(), "run", "-A", join(CHECKOUT, "tests/crash/sleepy_boss.js")],
    script: ({ worker }) => worker === "working" ? busy : deliver(),
    ci: "success",
  });
  for (const name of ["working", "waiting"]) await world.succeed("new", name, "--prompt", "Go");
  await addWatch(world, "--name", "short", "--timeout", 3600, "--", "sleep", "600");
  await addWatch(world, "--name", "long", "--timeout", 9 * 3600, "--", "sleep", "600");
  const isWaiting = async () => (await world.worker("waiting")).reason === "waiting for a review";
  await world.until("it waits for a review", isWaiting, { intervalMs: 500 });

  world.write(join(world.root, "slept"), String(8 * HOUR_MS));
  await world.until("a watch has timed out", () => eventsOf(world).length > 0);
  await world.untilPolls(6);
  assert.deepEqual(eventsOf(world).map(({ text }) => text.match(/"(.*)".*timed out/)[1]), ["short"]);
  const standing = (await world.workers()).map(({ status, reason }) => `${status}: ${reason}`);
  assert.deepEqual([standing, world.prompts()], [["active: working", "idle: waiting for a review"], ["Go", "Go"]]);
});

systemTest("status reads no more of a 500 MB transcript than its end", async () => {
  await using world = await createWorld();
  await world.succeed("new", "chore", "--prompt", "Go", "--no-supervise");
  await world.untilState("chore", "completed");
  // Linux adds what a process has read to its parent's count.
  const status = async () => {
    const { stdout } = await world.spawn("sh", "-c", '"$@"; cat /proc/$$/io', "-", ...world.command, "status", "chore")
      .done;
    return { stdout, megabytes: Number(stdout.match(/^rchar: (\d+)/m)[1]) / 2 ** 20 };
  };
  const usual = await status();
  using store = openStore(world.env);
  const { transcript } = store.workers.get(1).conversation;
  const text = readText(transcript);

  Deno.truncateSync(transcript, 500 * 2 ** 20);
  const unreadable = await status();
  assert.match(unreadable.stdout, /unknown/);
  Deno.writeTextFileSync(transcript, `\n${text}`, { append: true });
  // The news started it, and a status that it overtakes looks again.
  await world.succeed("supervisor", "stop");
  const long = await status();
  assert.match(long.stdout, /completed/);
  // Each looks back 16 MB and counts 8 MB of usage. The rest of what the process reads varies by another 8 MB.
  const extra = [long, unreadable].map(({ megabytes }) => megabytes - usual.megabytes);
  assert.ok(Math.max(...extra) < 50, `${extra}`);
}, { ignore: Deno.build.os !== "linux" });
