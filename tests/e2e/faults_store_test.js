import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { MIGRATIONS } from "../../lib/store/migrations.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { assertRefused, IDLE_AGENT, worktreeOf } from "../support/dispatching.js";
import { canIsolate } from "../support/isolate.js";
import { mayTouchTheMachine, systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const WAITER = "until [ -e ~/go ]; do sleep 0.1; done; echo news";

const eventsOf = (world) => (readText(join(world.home, "events")) ?? "").split("\n").slice(0, -1).map(JSON.parse);

/** Starts a worker with unsaved work, and a watch that fires once there is a file `go`. Gives the supervisor. */
async function getBusy(world) {
  await world.succeed("new", "chore", "--prompt", "Go");
  await world.run("sh", "-c", 'echo Unsaved >"$0"', worktreeOf(world, "chore", "draft.md"));
  await world.succeed("watch", "add", "--session-key", "file::~/events", "--shell", WAITER);
  await world.succeed("supervisor", "stop");
  const supervisor = world.spawnBoss("supervisor", "run");
  const isWaiting = async () =>
    (await world.succeed("watch", "list", "--json")).json[0].state === "running" &&
    (await world.succeed("supervisor", "status", "--json")).json.running;
  await world.until("the waiter runs", isWaiting, { intervalMs: 300 });
  return supervisor;
}

function assertUnharmed(world) {
  assert.equal(readText(worktreeOf(world, "chore", "draft.md")), "Unsaved\n");
  assert.ok(world.processes().some(({ command }) => command === "sleep 600"), "the agent runs");
}

/** Puts a small disk at the store's directory, which only boss and what it starts can see. */
async function mountDisk(world, size) {
  Deno.mkdirSync(world.bossHome);
  const mount = `mount -t tmpfs -o size=${size} disk "$0" && echo mounted && exec sleep 3600`;
  const holder = world.spawn("unshare", "--user", "--map-root-user", "--mount", "sh", "-c", mount, world.bossHome);
  await world.until("the disk is mounted", () => holder.stdout);
  const enter = ["nsenter", `--target=${holder.pid}`, "--user", "--mount", "--preserve-credentials", "--wd=."];
  world.command = [...enter, ...world.command];
  const inside = (path) => join(`/proc/${holder.pid}/root`, world.bossHome, path);
  return { inside, resize: (size) => world.run(...enter, "mount", "-o", `remount,size=${size}`, world.bossHome) };
}

systemTest("a disk that is short pauses the queue, one that is full is explained, and both pass", async () => {
  await using world = await createWorld();
  world.configure({ ...IDLE_AGENT, worktree_base: join(world.bossHome, "trees") });
  const disk = await mountDisk(world, "8m");
  assert.match((await world.succeed("new", "chore", "--prompt", "Go")).stdout, /too little disk: 0.0 GB is free/);
  await world.succeed("watch", "add", "--session-key", "file::~/events", "--shell", WAITER);
  const lingering = `${WAITER}; : >~/printed; until [ -e ~/room ]; do sleep 0.1; done`;
  await world.succeed("watch", "add", "--session-key", "file::~/events", "--shell", lingering);
  await disk.resize("1g");
  // Only boss sees the store on that disk, so `untilState` would not do.
  const isRunning = async () => (await world.worker("chore")).agent_state === "running";
  await world.until("it has started", isRunning, { intervalMs: 300 });
  const draft = disk.inside("trees/ai-gene-review-chore/draft.md");
  Deno.writeTextFileSync(draft, "Unsaved");
  const { pid } = (await world.succeed("supervisor", "status", "--json")).json;

  await disk.resize("8m");
  assert.throws(() => Deno.writeFileSync(disk.inside("filler"), new Uint8Array(8 * 2 ** 20)), /No space/);
  // The last page of a file may have room for a little more.
  const tooMuch = ["--message", "x".repeat(8000), "--session-key", "file::~/events", "--", "true"];
  assertRefused(await world.boss("watch", "add", ...tooMuch), 1, /Cannot use the store.*\n +Free some disk space/);
  assertRefused(await world.boss("clean", "chore", "--force"), 1, /Free some disk space/);
  assert.match((await world.succeed("ls")).stdout, /chore/);
  world.write("go", "");
  const hasEnded = () => !world.processes().some(({ command }) => command.endsWith(WAITER));
  await world.until(
    "one waiter has ended, and one has printed",
    () => hasEnded() && exists(join(world.home, "printed")),
  );

  await disk.resize("1g");
  world.write("room", "");
  await world.until("the events arrive", () => eventsOf(world).length > 1);
  assert.deepEqual(eventsOf(world).map(({ text }) => text), ["news", "news"]);
  assert.deepEqual([readText(draft), isAlive(pid)], ["Unsaved", true]);
}, { ignore: mayTouchTheMachine && !canIsolate() });

systemTest("a read-only store is explained, and the supervisor carries on once it is writable", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const supervisor = await getBusy(world);
  await world.run("chmod", "-R", "a-w", world.bossHome);
  try {
    for (const args of [["pause"], ["new", "other", "--prompt", "Go"], ["clean", "chore", "--force"]]) {
      assertRefused(await world.boss(...args), 1, /Cannot use the store.*\n +Make it and its directory writable/);
    }
    assert.match((await world.succeed("ls")).stdout, /chore/);
    world.write("go", "");
    await world.until("the supervisor has met it", () => /Permission denied/.test(supervisor.stderr));
  } finally {
    await world.run("chmod", "-R", "u+w", world.bossHome);
  }
  await world.until("the event arrives", () => eventsOf(world).length > 0);
  assert.deepEqual(eventsOf(world).map(({ text }) => text), ["news"]);
  assertUnharmed(world);
}, { ignore: mayTouchTheMachine && Deno.uid() === 0 });

systemTest("a supervisor leaves a store that a newer boss takes over, or that is damaged, and says why", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const path = join(world.bossHome, "boss.db");
  const execute = (sql) => {
    using database = new DatabaseSync(path, { timeout: 30_000 });
    database.exec(sql);
  };
  const first = await getBusy(world);
  execute("PRAGMA user_version = 1000");
  assertRefused(await first.done, 1, /has format 1000.*\n +A newer boss wrote it/);

  execute(`PRAGMA user_version = ${MIGRATIONS.length}`);
  const second = world.spawnBoss("supervisor", "run");
  await world.untilPolls(1);
  // Emptying the log makes every connection read the file afresh.
  execute("INSERT INTO notes VALUES ('pause', '1'); PRAGMA wal_checkpoint(TRUNCATE)");
  await world.run("dd", "if=/dev/zero", `of=${path}`, "bs=4096", "seek=1", "count=24", "conv=notrunc");
  execute("PRAGMA application_id = 1");
  const advice = /Cannot use the store.*\n +Restore it from a backup/;
  assertRefused(await second.done, 1, advice);
  for (const args of [["status"], ["clean", "chore", "--force"]]) assertRefused(await world.boss(...args), 1, advice);
  assertUnharmed(world);
});
