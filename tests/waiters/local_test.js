import assert from "node:assert/strict";
import { until } from "../support/until.js";
import { spawn } from "../support/world/processes.js";
import { assertFails, nextRuleState, summaryOf, waiterTest } from "./rig.js";

const FOLLOW = "log app.log --match ^ERROR --cursor-file cursor.json";
const append = (path, text) => Deno.writeTextFileSync(path, text, { append: true });
const matchesOf = async (waiter) => (await summaryOf(waiter)).slice(1);

waiterTest("wait_file ends when the file appears, or at once if it is there", async ({ waiting, run, path }) => {
  const waiter = await waiting("file out/done");
  Deno.mkdirSync(path("out"));
  append(path("draft"), "ok");
  Deno.renameSync(path("draft"), path("out/done"));
  assert.deepEqual(await summaryOf(waiter), ["File is ready: out/done (2 bytes)"]);
  assert.equal((await run("file out/done --json")).json.size, 2);
});

waiterTest("wait_file --stable waits for as long as the file grows", async ({ run, path }) => {
  append(path("data"), "x");
  const growing = setInterval(() => append(path("data"), "x"), 20);
  await assertFails(run("file data --stable 1.2 --timeout 1.5"), 124, /stop growing/).finally(() =>
    clearInterval(growing)
  );
  assert.equal((await run("file data --stable 0.2 --json")).json.size, Deno.statSync(path("data")).size);
});

waiterTest("wait_process ends with the process, or at once if it is gone", async ({ waiting, run }) => {
  const sleeper = spawn(["/bin/sleep", "60"], { env: {} });
  const waiter = await waiting(`process ${sleeper.pid}`).finally(() => sleeper.kill());
  await sleeper.done;
  assert.deepEqual(await summaryOf(waiter), [`Process ${sleeper.pid} has ended`]);
  assert.equal((await run(`process ${sleeper.pid} --json`)).json.was_running, false);
});

waiterTest("wait_log reports new lines only, whole and clean", async ({ waiting, path }) => {
  append(path("app.log"), "ERROR old\nERR");
  const waiter = await waiting(`${FOLLOW} --event-limit 2`);
  append(path("app.log"), "OR split\nfine\n\x1b[31mERROR\x1b[0m red\r\nERROR third\nERROR unfinished");
  assert.deepEqual(await summaryOf(waiter), [
    "Log match in app.log",
    "> ERROR split",
    "> ERROR red",
    "- 1 additional event(s) omitted",
  ]);
});

waiterTest("wait_log reads a log that appears later from its start", async ({ findsNothing, run, path }) => {
  await findsNothing(FOLLOW);
  append(path("app.log"), "ERROR first\n");
  assert.deepEqual((await run(`${FOLLOW} --json`)).json.lines, ["ERROR first"]);
});

waiterTest("wait_log survives rotation and truncation while it waits", async ({ waiting, path, savedCursor }) => {
  const log = path("app.log");
  const hasRead = (text) => until("it has caught up", () => JSON.parse(savedCursor()).state.offset === text.length);
  append(log, "starting\n");
  const waiter = await waiting(FOLLOW);

  Deno.renameSync(log, path("app.log.1"));
  append(log, "started again\n");
  await hasRead("started again\n");
  Deno.writeTextFileSync(log, "ERROR in a log that has grown back\n");
  assert.deepEqual(await matchesOf(waiter), ["> ERROR in a log that has grown back"]);
});

waiterTest("wait_log keeps its place between runs, through a rotation", async ({ findsNothing, run, path }) => {
  append(path("app.log"), "ERROR old\n");
  await findsNothing(FOLLOW);
  append(path("app.log"), "ERROR before\n");
  Deno.renameSync(path("app.log"), path("app.log.1"));
  append(path("app.log"), "ERROR after\n");
  assert.deepEqual(await matchesOf(run(FOLLOW)), ["> ERROR before"]);
  assert.deepEqual(await matchesOf(run(FOLLOW)), ["> ERROR after"]);
  await findsNothing(FOLLOW);
});

waiterTest("wait_log refuses what is not a regular file", async ({ run }) => {
  await assertFails(run("log bin --match x"), 1, /Cannot follow .*bin: it is not a regular file/);
});

waiterTest("wait_log holds no more memory for a 1 GB log than for a small one", async ({ waiting, path }) => {
  const peakFor = async (size) => {
    append(path("app.log"), "");
    Deno.truncateSync(path("app.log"), size);
    const waiter = await waiting("log app.log --match ^ERROR");
    const peak = nextRuleState(waiter, "VmHWM");
    append(path("app.log"), "\nERROR at the end\n");
    assert.deepEqual(await matchesOf(waiter), ["> ERROR at the end"]);
    return peak;
  };
  const small = await peakFor(100);
  assert.ok(await peakFor(2 ** 30) < small + 8);
}, { ignore: Deno.build.os !== "linux" });
