import assert from "node:assert/strict";
import { until } from "../support/until.js";
import { assertFails, headsOf, waiterTest } from "./rig.js";

const FOLLOW = "pr --pr 1 --cursor-file cursor.json";
const headOf = ({ id }) => `- issue_comment #${id} by colleague`;

waiterTest("an event after a timed-out run is reported by the next, once", async (rig) => {
  const pr = rig.repo.openPullRequest();
  pr.comment("Old");
  await assertFails(await rig.waiting(`${FOLLOW} --timeout 2`), 124, /Timed out/);
  const between = pr.comment("Between two runs");
  assert.deepEqual(await headsOf(rig.run(FOLLOW)), [headOf(between)]);
  await rig.findsNothing(FOLLOW);
});

waiterTest("BOSS_CURSOR_FILE outranks --catch-up and the old cursor flags, once it holds a cursor", async (rig) => {
  const line = "pr --pr 1 --catch-up --since-issue-comment-id 1";
  const options = { env: { BOSS_CURSOR_FILE: rig.cursor } };
  Deno.writeTextFileSync(rig.cursor, "");
  const pr = rig.repo.openPullRequest();
  for (const text of ["First", "Second"]) {
    const comment = pr.comment(text);
    assert.deepEqual(await headsOf(rig.run(line, options)), [headOf(comment)]);
  }
  assert.equal(Deno.statSync(rig.cursor).mode & 0o777, 0o600);
});

waiterTest("a poll that fails half-way moves the cursor past nothing", async (rig) => {
  const pr = rig.repo.openPullRequest();
  await rig.findsNothing(FOLLOW);
  const comment = pr.comment("Read before the failure");
  rig.github.fail("bad-gateway", { match: /reactions$/ });
  await assertFails(rig.run(FOLLOW), 75, /502/);
  assert.deepEqual(await headsOf(rig.run(FOLLOW)), [headOf(comment)]);
});

waiterTest("the cursor does not pass an event whose summary could not be printed", async (rig) => {
  const pr = rig.repo.openPullRequest();
  await rig.findsNothing(FOLLOW);
  const baseline = rig.savedCursor();
  const comment = pr.comment("Nobody hears this");

  const script = new URL("../../waiters/wait_pr.ts", import.meta.url).href;
  const args = ["run", "-A", "--no-config", "--no-lock", script, ...FOLLOW.split(" ").slice(1)];
  const streams = { stdin: "null", stdout: "piped", stderr: "null" };
  rig.github.fail(async ({ answer }) => await until("its reader has gone", () => isClosed) && answer());
  const child = new Deno.Command(Deno.execPath(), { args, cwd: rig.dir, env: rig.env, clearEnv: true, ...streams })
    .spawn();
  let isClosed = false;
  await child.stdout.cancel();
  isClosed = true;
  await child.status;

  assert.equal(rig.savedCursor(), baseline);
  assert.deepEqual(await headsOf(rig.run(FOLLOW)), [headOf(comment)]);
});

waiterTest("a cursor that is corrupt, newer or another's is refused, and left untouched", async (rig) => {
  rig.repo.openPullRequest();
  await rig.findsNothing(FOLLOW);
  const good = rig.savedCursor();
  const cases = [
    [good.slice(0, 40), 1, /cursor.json: it is corrupt.*\n.*delete this one/],
    [good.replace('"version":1', '"version":2'), 1, /a newer boss wrote it/],
    [good.replace("#1", "#7"), 2, /belongs to pr github.com\/acme\/genes#7, not to pr github.com\/acme\/genes#1/],
  ];
  for (const [text, code, reason] of cases) {
    Deno.writeTextFileSync(rig.cursor, text);
    await assertFails(rig.run(FOLLOW), code, reason);
    assert.equal(rig.savedCursor(), text);
  }
});

waiterTest("a cursor that cannot be written ends the wait at once", async ({ run, path }) => {
  Deno.writeTextFileSync(path("plain"), "");
  await assertFails(run("issue --new-issues --cursor-file plain/cursor.json"), 1, /Cannot write the cursor file/);
});
