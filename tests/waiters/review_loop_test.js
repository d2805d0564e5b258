import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { REVIEWER } from "../support/github/mod.js";
import { until } from "../support/until.js";
import { assertFails, headsOf, summaryOf, waiterTest } from "./rig.js";

const STATE = "pr --pr 1 --state-file state.json";
const headOf = ({ id }) => `- issue_comment #${id} by colleague`;
const untilSettling = (waiter) => until("it has seen the first", () => waiter.stderr.includes("of quiet"));

waiterTest("--settle reports a burst as one event, and none of it again", async (rig) => {
  const pr = rig.repo.openPullRequest();
  const waiter = await rig.waiting(`${STATE} --settle 1.5`);
  const first = pr.comment("One");
  await untilSettling(waiter);
  const second = pr.comment("Two");
  assert.deepEqual(await headsOf(waiter), [first, second].map(headOf));
  await rig.findsNothing(STATE);
});

waiterTest("an event that is settling is reported at the time-out, and when GitHub fails", async (rig) => {
  const comment = rig.repo.openPullRequest().comment("One");
  assert.deepEqual(await headsOf(rig.run("pr --pr 1 --catch-up --settle 600 --timeout 3")), [headOf(comment)]);
  const waiter = rig.start("pr --pr 1 --catch-up --settle 1");
  await untilSettling(waiter);
  rig.github.fail("forbidden");
  assert.deepEqual(await headsOf(waiter), [headOf(comment)]);
});

waiterTest("--actionable-only and --ignore-comment-pattern pass over noise, and keep all else", async (rig) => {
  const pr = rig.repo.openPullRequest({ draft: true });
  const line = [...STATE.split(" "), "--actionable-only", "--ignore-comment-pattern", "^coverage: \\d+"];
  await rig.findsNothing(line);
  pr.markReady();
  for (const noise of ["@codex review", " /retest\n", "Coverage: 91%"]) pr.comment(noise);
  const review = pr.review("COMMENTED");
  await rig.findsNothing(line);

  const approval = pr.review("APPROVED");
  const onLine = pr.lineComment("A typo", { review, path: "a.md" });
  const request = pr.comment("@curator fix the time-out");
  pr.merge();
  assert.deepEqual(await headsOf(rig.run(line)), [
    "- pr_status #1 open -> merged",
    `- review #${approval.id} by ${REVIEWER} (approved)`,
    `- review_comment #${onLine.id} by ${REVIEWER} on a.md`,
    headOf(request),
  ]);
});

waiterTest("--workflow follows CI from head to head, and a push is an event only to the new flags", async (rig) => {
  const pr = rig.repo.openPullRequest();
  pr.run({ workflow: "CI", conclusion: "success" });
  const [line, plain] = [`${STATE} --workflow CI`, "pr --pr 1 --cursor-file cursor.json"];
  const commits = "pr --pr 1 --cursor-file commits.json --new-commits";
  await Promise.all([line, plain, commits].map((each) => rig.findsNothing(each)));
  const old = pr.head;
  pr.push();
  const ci = pr.run({ workflow: "CI" });
  assert.deepEqual(await headsOf(rig.run(line)), [`- pr_head #1 ${old.slice(0, 12)} -> ${pr.head.slice(0, 12)}`]);
  assert.match((await headsOf(rig.run(commits)))[0], /^- pr_head /);
  await rig.findsNothing(plain);

  ci.finish("failure");
  const lines = await summaryOf(rig.run(line));
  assert.deepEqual([lines[0], lines.at(-1)], [
    `GitHub Actions failure for acme/genes@${pr.head.slice(0, 12)}`,
    "Failed workflow(s): CI",
  ]);
  pr.run({ workflow: "CI", conclusion: "success" });
  await rig.findsNothing(`${line} --only-on-failure`);
  pr.run({ workflow: "CI", conclusion: "success" });
  pr.comment("Green?");
  const { json } = await rig.run(`${line} --json`);
  assert.deepEqual([json.events.map(({ text }) => text), json.actions.result], [["Green?"], "success"]);
});

waiterTest("--seed-state saves a baseline, which a watch's own cursor starts from and then outranks", async (rig) => {
  const pr = rig.repo.openPullRequest();
  pr.comment("Old");
  const { code, stdout } = await rig.run(`${STATE} --seed-state`);
  assert.deepEqual([code, stdout], [0, ""]);
  const underWatch = { env: { BOSS_CURSOR_FILE: rig.cursor } };
  const first = pr.comment("Between the seed and the watch");
  assert.deepEqual(await headsOf(rig.run(STATE, underWatch)), [headOf(first)]);
  assert.equal(readText(rig.path("state.json")), rig.savedCursor());

  // A watch goes back to its stored cursor when a run is cut short.
  const stored = rig.savedCursor();
  const second = pr.comment("Printed, and never stored");
  await summaryOf(rig.run(STATE, underWatch));
  Deno.writeTextFileSync(rig.cursor, stored);
  assert.deepEqual(await headsOf(rig.run(STATE, underWatch)), [headOf(second)]);
  await assertFails(rig.run("pr --new-prs --state-file state.json --seed-state"), 2, /belongs to pr /);
});

waiterTest("wait_action --only-on-failure has nothing to report of a success", async ({ repo, run }) => {
  repo.run({ conclusion: "success" });
  await assertFails(run("action --sha main --only-on-failure"), 64, /^boss-watch: no-event\navibe-watch: no-event$/m);
  repo.run({ conclusion: "failure" });
  assert.match((await summaryOf(run("action --sha main --only-on-failure")))[0], /^GitHub Actions failure/);
});

waiterTest("flags that cannot work together are refused", async ({ run }) => {
  await Promise.all([
    assertFails(run("pr --pr 1 --seed-state"), 2, /needs a --state-file/),
    assertFails(run(`${STATE} --seed-state --catch-up`), 2, /cannot be used with/),
    assertFails(run("pr --new-prs --workflow CI"), 2, /need --pr/),
    assertFails(run("pr --pr 1 --sha main"), 2, /need --workflow/),
    assertFails(run("pr --pr 1 --ignore-comment-pattern ("), 2, /Invalid regular expression/),
  ]);
});
