import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { shellQuote } from "../../lib/base/text.ts";
import { pauseWatch, resumeWatch } from "../../lib/watches/control.ts";
import { filesOf } from "../../lib/watches/files.ts";
import { CHECKOUT, sharedCacheEnv } from "../support/provision.js";
import { systemTest } from "../support/test.js";
import { until } from "../support/until.js";
import { createRig } from "./rig.js";

systemTest("the baseline of a first run outlasts a pause, so what happens meanwhile comes once", async () => {
  await using rig = createRig();
  rig.write("log", "ERROR old\n");
  const waiter = [Deno.execPath(), "run", "-A", join(CHECKOUT, "waiters/wait_log.ts"), "log", "--match", "ERROR"];
  const watch = rig.add(waiter.map(shellQuote).join(" "), { isForever: true }, sharedCacheEnv());
  await rig.drive(watch, "it has a baseline", () => exists(filesOf(rig.store.home, watch.id).cursor));
  for (const count of [1, 2]) {
    await pauseWatch(rig.store, watch);
    rig.write("log", `ERROR ${count}\n`);
    await resumeWatch(rig.store, watch);
    await rig.untilFollowUps(watch, count);
  }
  assert.deepEqual(rig.followUps(watch).map(([, text]) => text.match(/^> ERROR .*/gm)), [["> ERROR 1"], ["> ERROR 2"]]);
});

systemTest("a stored cursor advances with an event, and with nothing else", async () => {
  await using rig = createRig();
  const script =
    `cat "$BOSS_CURSOR_FILE" >>seen; echo >>runs; run=$(wc -l <runs); printf '%s\\377' $run >"$BOSS_CURSOR_FILE"
    case $((run)) in 2) exit 75;; 3) exit 124;; 4) : >hanging; sleep 600;; 6) exit 1;; esac`;
  const watch = rig.add(script, { isForever: true, retryDelaySeconds: 0 });
  await rig.untilFile(watch, "hanging");
  await pauseWatch(rig.store, watch);
  await resumeWatch(rig.store, watch);
  await rig.untilEnded(watch);
  assert.equal(rig.read("seen").replaceAll("\ufffd", " "), "1 1 1 1 5 ");
  assert.deepEqual([...rig.now(watch).cursor], [0x35, 0xff]);
});

systemTest("an event that came just before a pause is still sent", async () => {
  await using rig = createRig();
  const watch = rig.add("echo news", { isForever: true });
  await rig.step(watch);
  await until("the waiter has exited", () => exists(filesOf(rig.store.home, watch.id).exit));
  await pauseWatch(rig.store, watch);
  assert.deepEqual([rig.now(watch).stage, rig.followUps(watch)], ["paused", [["event", "news"]]]);
});

systemTest(
  "what a first run printed before it was cut short is sent, since its cursor may have passed it",
  async () => {
    await using rig = createRig();
    const watch = rig.add(`echo news; echo 1 >"$BOSS_CURSOR_FILE"; : >hanging; sleep 600`);
    await rig.untilFile(watch, "hanging");
    await pauseWatch(rig.store, watch);
    assert.match(rig.followUps(watch).join(), /^notice,.*cut short.*\n> news$/);
  },
);
