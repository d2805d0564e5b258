import assert from "node:assert/strict";
import { exists, listDirectory } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { BULK } from "../hosts/spare_rig.js";
import { assertRefused } from "../support/dispatching.js";
import { sshTest, startSshd } from "../support/hosts/sshd.js";
import { canIsolate } from "../support/isolate.js";
import { hold } from "../support/steps.js";
import { mayTouchTheMachine, systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const logOf = async (world, ...names) => (await world.succeed("log", ...names)).stdout;
const start = (world, name, ...flags) => world.succeed("new", name, "--prompt", "Go", "--no-supervise", ...flags);

systemTest("a cleaned worktree shows in status, serves the next task, and goes with clean --spares", async () => {
  await using world = await createWorld({ files: BULK, config: { setup: ["echo $BOSS_WORKER >>.made"] } });
  world.write(join(world.checkout, ".git/info/exclude"), ".made\n");
  await start(world, "first");
  await world.succeed("clean", "first", "--yes");
  assert.match((await world.succeed("status")).stdout, /1 spare worktree in \S+\/worktrees, .*`boss clean --spares`/);

  await start(world, "second");
  const { working_dir: cwd } = await world.worker("second");
  assert.equal(await world.run("sh", "-c", "git branch --show-current; cat .made", { cwd }), "feat/second\nsecond");
  assert.match(await logOf(world, "second"), /recycled a spare worktree/);
  assert.doesNotMatch((await world.succeed("status")).stdout, /spare/);

  world.write(join(cwd, "draft.md"), "Unsaved");
  assertRefused(await world.boss("clean", "second", "--yes"), 1, /1 file is not committed/);
  await world.succeed("clean", "second", "--force");
  assertRefused(await world.boss("clean", "second", "--spares"), 2, /--spares takes no workers/);
  const [planned] = (await world.succeed("clean", "--spares", "--dry-run", "--json")).json;
  assert.deepEqual([planned.outcome, planned.host, exists(planned.path)], ["planned", "local", true]);
  assert.equal((await world.succeed("clean", "--spares")).stdout, `Removed the spare worktree ${planned.path}\n`);
  await world.until("it is deleted", () => listDirectory(join(world.home, "worktrees")).length === 0);
  assert.match((await world.succeed("clean", "--spares")).stderr, /There is no spare worktree/);
});

/** Has the second of two tasks wait for the first, until a spare is ready for it. */
async function queueBehindOne(world, ...flags) {
  const first = hold();
  world.model.script = ({ worker }) => worker === "review-sdha" ? [first] : hold();
  await world.succeed("review", "human", "SDHA", "ECOLI", "secA", "--jobs", 1, "--no-issue", ...flags);
  const hasSpare = async () => /1 spare worktree/.test((await world.succeed("status")).stdout);
  await world.until("there is a spare", hasSpare, { intervalMs: 500 });
  await world.succeed("kill", "review-sdha");
  await world.untilPrompts("review-seca");
  assert.match(await logOf(world, "review-seca"), /recycled a spare worktree/);
}

systemTest("a spare is made while a task waits in the queue", async () => {
  await using world = await createWorld({ files: BULK });
  await queueBehindOne(world);
});

sshTest("spares on another host are made ahead, shown without it, and dropped", async () => {
  await using world = await createWorld({ files: BULK });
  using lab = await startSshd(world);
  world.configure({ hosts: { lab: lab.settings } });
  await queueBehindOne(world, "--host", "lab");
  await world.succeed("clean", "review-sdha", "review-seca", "--yes");

  lab.network.cut();
  assert.match((await world.succeed("status")).stdout, /2 spare worktrees in lab:/);
  assertRefused(await world.boss("clean", "--spares"), 1, /Cannot drop the spare worktrees on lab/);
  lab.network.restore();
  await world.until("they are dropped", async () => (await world.boss("clean", "--spares")).code === 0);
  assert.doesNotMatch((await world.succeed("status")).stdout, /spare/);
  await world.until("they are deleted", () => listDirectory(join(lab.home, "worktrees")).length === 0);
});

systemTest("a spare never keeps a task from starting on a disk that is short", async () => {
  await using world = await createWorld({ files: BULK });
  const base = join(world.home, "worktrees");
  Deno.mkdirSync(base);
  const mount = `mount -t tmpfs -o size=600m disk "$0" && echo mounted && exec sleep 3600`;
  const holder = world.spawn("unshare", "--user", "--map-root-user", "--mount", "sh", "-c", mount, base);
  await world.until("the disk is mounted", () => holder.stdout);
  const enter = ["nsenter", `--target=${holder.pid}`, "--user", "--mount", "--preserve-credentials", "--wd=."];
  world.command = [...enter, ...world.command];
  // Boss leaves 512 MB free, and a worktree takes 4 MB.
  const resize = (megabytes) => world.run(...enter, "mount", "-o", `remount,size=${megabytes}m`, base);
  const spareCount = async () => (await world.succeed("clean", "--spares", "--dry-run", "--json")).json.length;
  const cycle = async (name, ...flags) => {
    await world.succeed("new", name, "--prompt", "Go", ...flags);
    assert.notEqual((await world.worker(name)).status, "queued");
    await world.succeed("clean", name, "--yes");
  };

  await cycle("first");
  assert.equal(await spareCount(), 1);
  await resize(518);
  await cycle("second");
  assert.match(await logOf(world, "second"), /recycled/);
  assert.equal(await spareCount(), 0, "no room for a spare and another worktree");

  await resize(600);
  await cycle("third");
  await resize(518);
  // A sparse worktree has no use for a whole spare, which must make way.
  world.configure({ sparse: ["bulk"] });
  await cycle("fourth");
  assert.doesNotMatch(await logOf(world, "fourth"), /recycled/);
}, { ignore: !mayTouchTheMachine || !canIsolate() });
