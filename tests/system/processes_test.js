import assert from "node:assert/strict";
import { endProcesses, PROCESS_TAG, SUPERVISOR_TAG } from "../../lib/system/end_processes.ts";
import { isLocked, lock, tryLock } from "../../lib/system/lock.ts";
import { familyOf, identify, isAlive, isStillRunning, listProcesses, openFiles } from "../../lib/system/processes.ts";
import { scratchDirectory, systemTest } from "../support/test.js";
import { until } from "../support/until.js";
import { killProcessesOf, spawn } from "../support/world/processes.js";

const ON_LINUX_ONLY = { ignore: Deno.build.os !== "linux" };

/** Starts shell scripts that each print a line of process ids, and ends all that is left of them. */
function playground() {
  const scratch = scratchDirectory();
  const started = [];
  return {
    path: scratch.path,
    async start(script, variables) {
      const env = { PATH: "/usr/bin:/bin", HOME: `${scratch.path}/`, ...variables };
      const shell = spawn(["sh", "-c", script], { env, cwd: scratch.path });
      started.push(shell.done);
      await until("the script has started", () => shell.stdout.endsWith("\n"));
      return shell.stdout.trim().split(" ").map(Number);
    },
    async [Symbol.asyncDispose]() {
      await killProcessesOf(scratch.path);
      await Promise.all(started);
      scratch[Symbol.dispose]();
    },
  };
}

Deno.test("a family is the roots and all their descendants, parents first", () => {
  const table = [[4, 3], [3, 2], [2, 1], [5, 1]].map(([pid, parent]) => ({ pid, parent, name: "" }));
  assert.deepEqual(familyOf([2, 9], table).map(({ pid }) => pid), [2, 3, 4]);
});

systemTest("the process table gives parents, odd names and open files", async () => {
  await using ground = playground();
  const [shell, child] = await ground.start(`ln -s /bin/sleep 'a) b (c'; './a) b (c' 600 3>held & echo $$ $!; wait`);
  const entry = () => listProcesses().then((all) => all.find(({ pid, name }) => pid === child && name === "a) b (c"));
  assert.equal((await until("the child has its name", entry)).parent, shell);
  assert.ok((await openFiles([child])).includes(`${ground.path}/held`));
}, ON_LINUX_ONLY);

systemTest("a process that waits to be reaped is not alive, and another birth is another process", async () => {
  await using ground = playground();
  const [parent, child] = await ground.start("sleep 600 & echo $$ $!; exec sleep 600");
  const identity = identify(child);
  assert.equal(isStillRunning(identity), true);
  assert.equal(isStillRunning({ ...identity, birth: "earlier" }), false);
  assert.equal(isStillRunning({ pid: parent }), undefined);
  Deno.kill(child, "SIGKILL");
  await until("it has ended", () => !isAlive(child));
  assert.equal(isStillRunning(identity), false);
}, ON_LINUX_ONLY);

systemTest("ending a tree takes what ignores SIGTERM, was orphaned or lost its tag, and nothing else", async () => {
  await using ground = playground();
  const tag = crypto.randomUUID();
  const [bystander] = await ground.start("echo $$; exec sleep 600", { [PROCESS_TAG]: `${tag}-other` });
  const [supervisor, ...victims] = await ground.start(
    `${PROCESS_TAG}=${SUPERVISOR_TAG} sh -c 'touch ready; exec sleep 600' & supervisor=$!
     until [ -e ready ]; do sleep 0.02; done
     orphan=$(sleep 600 >/dev/null & echo $!)
     env -u ${PROCESS_TAG} sh -c 'trap "" TERM; touch deaf; exec sleep 600' & untagged=$!
     until [ -e deaf ]; do sleep 0.02; done
     echo $supervisor $$ $orphan $untagged; wait`,
    { [PROCESS_TAG]: tag },
  );
  await endProcesses(tag);
  assert.deepEqual(victims.map(isAlive), [false, false, false]);
  assert.deepEqual([bystander, supervisor].map(isAlive), [true, true]);
}, ON_LINUX_ONLY);

systemTest("a lock has one holder, and the next in line gets it", async () => {
  using scratch = scratchDirectory();
  const path = `${scratch.path}/locks/a`;
  assert.equal(isLocked(path), false);
  const first = tryLock(path);
  assert.equal(tryLock(path), undefined);
  assert.equal(isLocked(path), true);
  await assert.rejects(lock(path, { timeoutMs: 1 }), /Another boss has held the lock a/);
  const waiting = lock(path);
  first[Symbol.dispose]();
  using _second = await waiting;
  assert.equal(isLocked(path), true);
});

systemTest("a lock is free as soon as it is released, though another thread is starting programs", async () => {
  using scratch = scratchDirectory();
  const path = `${scratch.path}/lock`;
  const script = "for (let left = 200; left >= 0; left--) new Deno.Command('true').outputSync(), postMessage(left)";
  const thread = new Worker(`data:text/javascript,${script}`, { type: "module" });
  let [isStarting, refusals] = [true, 0];
  thread.onmessage = ({ data }) => isStarting = data > 0;
  while (isStarting) {
    if (isLocked(path)) refusals++;
    using held = tryLock(path);
    if (!held) refusals++;
    await new Promise(setImmediate);
  }
  thread.terminate();
  assert.equal(refusals, 0);
});

systemTest("a lock is free once its holder is killed", async () => {
  await using ground = playground();
  const holder = `Deno.openSync("lock", { create: true, write: true }).lockSync(true);
    console.log(String(Deno.pid)); setInterval(() => {}, 1e6)`;
  const [pid] = await ground.start('exec "$DENO" eval "$HOLDER"', { DENO: Deno.execPath(), HOLDER: holder });
  assert.equal(isLocked(`${ground.path}/lock`), true);
  Deno.kill(pid, "SIGKILL");
  await until("the lock is free", () => !isLocked(`${ground.path}/lock`));
});
