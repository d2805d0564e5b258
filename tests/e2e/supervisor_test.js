import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { VERSION } from "../../lib/base/version.ts";
import { openStore } from "../../lib/store/open.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { CHECKOUT } from "../support/provision.js";
import { deliver, hold } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const supervisorsOf = (world) => world.processes().filter(({ command }) => command.endsWith("supervisor run"));

systemTest(
  "there is one supervisor, which a newer boss replaces and the user can stop, and nothing is lost",
  async () => {
    const busy = hold();
    await using world = await createWorld({ script: [busy, deliver()], ci: "success", reviewer: "APPROVED" });
    const status = async () => (await world.succeed("supervisor", "status", "--json")).json;
    assert.deepEqual(await status(), { running: false, pid: null, version: null, started_at: null });

    // It outlives the terminal from which it was started.
    const terminal = await world.startPane([
      "sh",
      "-c",
      '"$@"; echo over; read line',
      "-",
      ...world.command,
      "review",
      "human",
      "SDHA",
    ]);
    await world.untilScreen(terminal, /over/);
    await world.tmux("kill-pane", "-t", terminal);
    const first = await world.until("it runs", async () => (await status()).pid);
    assert.match((await world.succeed("supervisor", "start")).stdout, new RegExp(`already running: process ${first}`));
    assert.match((await world.succeed("supervisor", "run")).stderr, /Another supervisor is running/);

    {
      using store = openStore(world.env);
      store.notes.set("supervisor", { ...store.notes.get("supervisor"), version: "0.0.9" });
    }
    await world.succeed("supervisor", "start");
    const second = await status();
    assert.deepEqual([second.pid === first, second.version], [false, VERSION]);
    await world.until("the older has gone", () => !isAlive(first));

    await world.succeed("supervisor", "stop");
    assert.match((await world.succeed("status")).stdout, /The supervisor is not running/);
    assert.equal((await status()).running, false);

    const racers = Array.from({ length: 3 }, () => world.spawnBoss("supervisor", "run"));
    await world.until("only one is left", () => racers.filter(({ stderr }) => /Another/.test(stderr)).length === 2);
    busy.release();
    assert.deepEqual((await Promise.all(racers.map(({ done }) => done))).map(({ code }) => code), [0, 0, 0]);
    assert.equal((await world.worker("review-sdha")).status, "done-ish");
    assert.deepEqual([world.prompts().length, supervisorsOf(world)], [1, []]);
  },
);

systemTest("a supervisor that is slow to come up gets no twin, and `stop` does not miss it", async () => {
  await using world = await createWorld();
  const slowBoss = `if (Deno.args.join(" ") === "supervisor run") await new Promise((wake) => setTimeout(wake, 1500));
    await import(${JSON.stringify(join(CHECKOUT, "boss.ts"))});`;
  world.command = [Deno.execPath(), "run", "-A", "--no-config", world.write("slow.mjs", slowBoss)];
  const add = () => world.succeed("watch", "add", "--session-key", "file::~/events", "--", "sleep", "600");
  for (const adds of [[add], [add, add, add]]) {
    await Promise.all(adds.map((add) => add()));
    assert.match((await world.succeed("supervisor", "stop")).stdout, /^Stopped/);
    await world.untilSupervisorGone();
  }
  assert.doesNotMatch(readText(join(world.bossHome, "supervisor.log")), /Another supervisor/);
});

systemTest("a tmux that hangs is not a dead worker, and delays no worker on another server", async () => {
  const busy = hold();
  await using world = await createWorld({ script: [busy, deliver()], ci: "success", reviewer: "APPROVED" });
  const elsewhere = join(world.root, "other");
  Deno.mkdirSync(elsewhere);
  await world.succeed("review", "human", "SDHA", "--no-issue");
  await world.succeed("review", "ECOLI", "secA", "--no-issue", { env: { TMUX_TMPDIR: elsewhere } });
  const server = Number(await world.tmux("display-message", "-p", "#{pid}"));
  Deno.kill(server, "SIGSTOP");
  try {
    busy.release();
    await world.succeed("wait", "workers", "review-seca");
    assert.equal((await world.succeed("get", "review-sdha", "status")).stdout, "active\n");
  } finally {
    Deno.kill(server, "SIGCONT");
  }
  await world.untilStatus("review-sdha", "done-ish");
  assert.equal(world.prompts("review-sdha").length, 1);
});

systemTest("log --follow shows events as they happen", async () => {
  await using world = await createWorld();
  await world.succeed("pause");
  const follower = world.spawnBoss("log", "--follow", "--json");
  await world.until("it shows what there is", () => /paused/.test(follower.stdout));
  await world.succeed("unpause");
  await world.until("it shows what is new", () => /unpaused.*\n/.test(follower.stdout));
  assert.deepEqual(follower.stdout.trim().split("\n").map((line) => JSON.parse(line).kind), ["did", "did"]);
});
