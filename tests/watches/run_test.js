import assert from "node:assert/strict";
import { exists, listDirectory } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { prune } from "../../lib/store/prune.ts";
import { signalProcess } from "../../lib/system/end_processes.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { MAX_PENDING } from "../../lib/watches/advance.ts";
import { pauseWatch, removeWatch } from "../../lib/watches/control.ts";
import { filesOf, readLog, sizeOf } from "../../lib/watches/files.ts";
import { MAX_OUTPUT_BYTES } from "../../lib/watches/run.ts";
import { runnerOf } from "../../lib/watches/runner.ts";
import { viewOf } from "../../lib/watches/view.ts";
import { systemTest } from "../support/test.js";
import { until } from "../support/until.js";
import { createRig } from "./rig.js";

systemTest("a waiter's exit is an event though a child holds its stdout, and the child is then ended", async () => {
  await using rig = createRig();
  const watch = rig.add("sleep 600 & exec > >(cat); echo news");
  await rig.untilEnded(watch);
  assert.deepEqual([rig.followUps(watch), rig.processes()], [[["event", "news"]], []]);
});

systemTest("a tail piped into a loop that breaks on a match fires in every cycle", async () => {
  await using rig = createRig();
  const script =
    `tail -Fn0 log | while read -r line; do case $line in ERROR*) echo "$line"; break;; *) : >"$line";; esac; done`;
  const watch = rig.add(script, { isForever: true });
  for (const cycle of [1, 2]) {
    await rig.drive(
      watch,
      "tail is reading",
      () => (rig.write("log", `ping${cycle}\n`), rig.read(`ping${cycle}`) === ""),
    );
    rig.write("log", `ERROR ${cycle}\n`);
    await rig.untilFollowUps(watch, cycle);
  }
  assert.deepEqual(rig.followUps(watch), [["event", "ERROR 1"], ["event", "ERROR 2"]]);
});

systemTest("pause, remove and a time-out each end the whole tree, whatever it does about SIGTERM", async () => {
  await using rig = createRig();
  const tree = `(env -i sleep 600 & echo $! >>orphans); (set -m; trap '' TERM; sleep 600 &)
    trap 'echo bye; exit 0' TERM; : >$NAME; sleep 600 & wait`;
  const [paused, removed, late] = ["a", "b", "c"].map((NAME) => rig.add(tree, {}, { NAME }));
  await Promise.all([rig.untilFile(paused, "a"), rig.untilFile(removed, "b"), rig.untilFile(late, "c")]);
  rig.store.watches.update(late.id, { deadline: Date.now() });
  await Promise.all([pauseWatch(rig.store, paused), removeWatch(rig.store, removed), rig.untilEnded(late)]);

  assert.deepEqual(rig.processes(), []);
  await until("the orphans are gone", () => !rig.read("orphans").trim().split("\n").map(Number).some(isAlive));
  const kinds = [paused, removed, late].map((watch) => rig.followUps(watch).map(([kind]) => kind));
  assert.deepEqual(kinds, [[], [], ["timeout"]]);
});

systemTest("a waiter whose run could not be recorded never begins", async () => {
  await using rig = createRig();
  const watch = rig.add(": >began");
  await assert.rejects(runnerOf(rig.store, watch).start(() => assert.fail("the store is full")), /store is full/);
  await until("the wrapper has gone", () => rig.processes().length === 0);
  assert.equal(rig.read("began"), undefined);
});

systemTest("a waiter that dies with its wrapper, as at a shutdown, runs again", async () => {
  await using rig = createRig();
  const watch = rig.add("echo >>runs; exec sleep 600");
  for (const [runs, signal] of [[1, "SIGTERM"], [2, "SIGKILL"], [3]]) {
    await rig.drive(watch, `run ${runs}`, () => rig.read("runs")?.length === runs);
    if (signal) signalProcess(-rig.now(watch).run.wrapper.pid, signal);
  }
  assert.deepEqual([rig.now(watch).stage, rig.followUps(watch)], ["active", []]);
});

systemTest("endless output is bounded on disk while nobody looks, and then reported", async () => {
  await using rig = createRig();
  for (const [script, stream] of [["yes", "stdout"], ["trap '' PIPE; yes >&2; sleep 600", "stderr"]]) {
    const watch = rig.add(script);
    const file = filesOf(rig.store.home, watch.id)[stream];
    await rig.step(watch);
    await until(
      "the waiter is cut off",
      () => sizeOf(file) > 0 && !rig.processes().some(({ command }) => command === "yes"),
    );
    assert.ok(sizeOf(file) < 1.1 * MAX_OUTPUT_BYTES);
    await rig.untilEnded(watch);
    assert.match(rig.followUps(watch).join(), /^failure,.*printed more than 16 MiB/);
  }
  assert.deepEqual(rig.processes(), []);
});

systemTest("a long output is cut, with the path of the whole, and shows no secret or control character", async () => {
  await using rig = createRig();
  const watch = rig.add(`printf '%s \\033[201~\\377\\n' "$MY_TOKEN"; seq 100000`, {}, { MY_TOKEN: "open-sesame" });
  await rig.untilEnded(watch);
  const [[, text]] = rig.followUps(watch);
  assert.match(text, /^\[redacted\] \ufffd\n1\n2\n/);
  assert.ok(text.length < 13_000);
  const whole = text.match(/bytes are in (.*)\]$/)[1];
  assert.match(Deno.readTextFileSync(whole), /\n100000\n$/);
  assert.equal(Deno.statSync(whole).mode & 0o77, 0);
});

systemTest("stderr is kept over retries, and a directory that has gone fails the watch", async () => {
  await using rig = createRig();
  const cwd = join(rig.dir, "work");
  Deno.mkdirSync(cwd);
  const watch = rig.add(`echo try >&2; [ -e ../again ] && rmdir "$PWD"; : >"$AGAIN"; exit 75`, {
    cwd,
    retryDelaySeconds: 0,
  }, {
    AGAIN: join(rig.dir, "again"),
  });
  await rig.untilEnded(watch);
  assert.equal(readLog(filesOf(rig.store.home, watch.id)), "try\ntry\n");
  assert.match(rig.followUps(watch).join(), /^failure,.*its directory .* is gone/);
});

systemTest("a watch waits while its follow-ups pile up, and ends once they keep failing", async () => {
  await using rig = createRig();
  const { store } = rig;
  const watch = rig.add("echo news", { isForever: true });
  await rig.untilFollowUps(watch, MAX_PENDING);
  assert.deepEqual([await rig.step(watch), rig.now(watch).run], [false, undefined]);
  assert.match(viewOf(store, rig.now(watch)).last_error, /undelivered/);

  store.messages.update(1, { state: "delivered" });
  await rig.untilFollowUps(watch, MAX_PENDING + 1);
  for (const id of [2, 3, 4]) store.messages.update(id, { state: "failed" });
  await rig.untilEnded(watch);
  assert.match(rig.now(watch).lastError, /could not be delivered/);
});

systemTest("pruning drops removed and long-ended watches with their files, but no unread follow-up", async () => {
  await using rig = createRig();
  const { store } = rig;
  const [removed, ended, unread, paused] = Array.from({ length: 4 }, () => rig.add("echo news"));
  await Promise.all([
    removeWatch(store, removed),
    rig.untilEnded(ended),
    rig.untilEnded(unread),
    pauseWatch(store, paused),
  ]);
  store.database.query(
    "UPDATE messages SET state = 'delivered', ended_at = ? WHERE watch_id = ?",
    Date.now(),
    ended.id,
  );

  prune(store, Date.now());
  assert.deepEqual([rig.now(removed), exists(filesOf(store.home, removed.id).directory)], [undefined, false]);
  assert.equal(rig.now(ended).stage, "completed");
  prune(store, Date.now() + 31 * 86_400_000);
  const kept = [unread.id, paused.id].sort();
  assert.deepEqual(store.watches.where("true ORDER BY id").map(({ id }) => id), kept);
  assert.deepEqual(listDirectory(join(store.home, "watches")).sort(), kept);
});

systemTest("exit 64 is nothing to report only with its line on stderr, in boss's spelling or Avibe's", async () => {
  await using rig = createRig();
  for (const marker of ["boss-watch: no-event", "avibe-watch: no-event"]) {
    const watch = rig.add(`echo unseen; echo '${marker}' >&2; seq 5000 >&2; exit 64`);
    await rig.untilEnded(watch);
    assert.deepEqual([rig.now(watch).stage, rig.now(watch).lastExitCode, rig.followUps(watch)], ["completed", 64, []]);
  }
  for (const script of ["exit 64", "echo 'boss-watch: no-event'; exit 64", "echo 'boss-watch: no-event' >&2; exit 1"]) {
    const watch = rig.add(script);
    await rig.untilEnded(watch);
    assert.deepEqual([rig.now(watch).stage, rig.followUps(watch)[0][0]], ["failed", "failure"]);
  }
});

systemTest(
  "with nothing to report, a forever watch keeps its cursor and runs again, no faster than a retry",
  async () => {
    await using rig = createRig();
    const script = `n=$(($(cat "$BOSS_CURSOR_FILE") + 1)); echo $n >"$BOSS_CURSOR_FILE"
    [ $n -lt 4 ] && { echo 'boss-watch: no-event' >&2; exit 64; }; echo "found in run $n"`;
    const quick = rig.add(script, { isForever: true, retryDelaySeconds: 0 });
    await rig.untilFollowUps(quick, 1);
    assert.deepEqual(rig.followUps(quick), [["event", "found in run 4"]]);

    const paced = rig.add(script, { isForever: true });
    await rig.drive(paced, "it has run", () => rig.now(paced).lastExitCode === 64);
    assert.equal(rig.now(paced).startAt, rig.now(paced).lastStartedAt + 30_000);
  },
);
