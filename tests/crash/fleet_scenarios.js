// The scenarios of a fleet: its incidents, its budgets, its reports, and where its tasks come from.
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { exists, listDirectory, readText } from "../../lib/base/files.ts";
import { basename, join } from "../../lib/base/paths.ts";
import { footprint, footprintOf, NOTHING, pushAsColleague, worktreeOf } from "../support/dispatching.js";
import { fail, hold, run, say } from "../support/steps.js";
import { count, GREEN, linesIn, programs, publish, publishUnwatched, startUnwatched, textsIn } from "./outcomes.js";

const NOTIFY = ["--notify", "file::~/reports"];
const START = ["supervisor", "start"];

export const FLEET_SCENARIOS = {
  /** The reviewer breaks on three pull requests, is probed, and comes back. */
  async outage(begin) {
    let isOut = true;
    const reviewer = () => isOut ? "BROKEN" : "APPROVED";
    const { world, user } = await begin({ ...GREEN, reviewer, config: { blocked_retry_seconds: 2 } });
    await publishUnwatched(world, NOTIFY, ["A1", "B1", "C1"]);
    user.beginDanger();
    await user.run(START);
    await user.until("it is reported", () => textsIn(world, "reports").length > 0);
    isOut = false;
    await user.untilOver("all are done", () => count(world, "workers", "status = 'done-ish'") === 3);
    assertReports(world, [/reviewer's job has broken on 3/, /a1 is done-ish/, /b1 is done-ish/, /c1 is done-ish/]);
    assert.deepEqual(world.repo.pullRequests.map(({ reviews }) => reviews.length), [1, 1, 1]);
    assert.deepEqual([world.prompts().length, count(world, "incidents", "ended_at IS NOT NULL")], [3, 1]);
  },

  /** One task meets a limit, the next goes to the fallback, and the first goes on when the user says. */
  async limit(begin) {
    const profiles = { codex: { fallback: "spare" }, spare: { extends: "codex", env: { SPARE: "yes" } } };
    const { world, user } = await begin({ ...GREEN, config: { profiles } });
    const script = ({ prompt }) => /A1/.test(prompt) ? fail(429) : [run("echo $SPARE"), publish(world)];
    await startUnwatched(world, script, [...review("A1", "B1"), "--jobs", "1", ...NOTIFY]);
    user.beginDanger();
    await user.run(START);
    await user.until("one is done", () => count(world, "workers", "status = 'done-ish'") === 1);
    await user.run(["unpause"], () => count(world, "events", "text LIKE 'unpaused%'") > 0);
    await user.untilOver("both are done", () => count(world, "workers", "status = 'done-ish'") === 2);
    assert.deepEqual(world.model.turns.map(({ worker, outputs }) => [worker, outputs[0]?.trim()]), [
      ["review-a1", undefined],
      ["review-b1", "yes"],
      ["review-a1", ""],
    ]);
    assertReports(world, [/a1 is blocked/, /a1 is done-ish/, /b1 is done-ish/]);
    assert.deepEqual([count(world, "batches", "1"), count(world, "incidents", "ended_at IS NOT NULL")], [2, 1]);
  },

  /** `task_budget` stops a turn, and `boss retry` lets it go on. */
  async runaway(begin) {
    const { world, user } = await begin({ config: { task_budget: "200" } });
    const endless = hold();
    const script = [run("echo draft >draft.md"), run("true"), endless];
    await startUnwatched(world, script, ["new", "job", "--prompt", "Begin", ...NOTIFY]);
    await world.until("it is over its budget", () => endless.arrivals > 0);
    world.model.script = say("Finished.");
    user.beginDanger();
    await user.run(START);
    await user.untilOver("it is handed over", () => count(world, "workers", "status = 'waiting-human'") === 1);
    assert.deepEqual([programs(world), world.prompts()], [[], ["Begin"]]);
    assertReports(world, [/job is waiting-human: it has used its task_budget/]);
    await user.run(["retry"]);
    await user.until("it has gone on", () => count(world, "workers", "last_words = 'Finished.'") === 1);
    assert.deepEqual(world.prompts().map((prompt) => prompt.split(" ")[0]), ["Begin", "Continue"]);
    assert.deepEqual([readText(worktreeOf(world, "job", "draft.md")), programs(world).includes("codex")], [
      "draft\n",
      true,
    ]);
  },

  /** The supervisor's start of a task fails, and `boss retry` puts it back in the queue. */
  async failedStart(begin) {
    const { world, user } = await begin({ ...GREEN, config: { setup: ["test ! -e ~/broken"] } });
    await startUnwatched(world, publish(world), [...review("A1", "B1"), "--jobs", "1", ...NOTIFY]);
    const broken = world.write("broken", "");
    user.beginDanger();
    await user.run(START);
    await user.untilOver("it has failed", () => count(world, "workers", "stage = 'failed'") === 1);
    Deno.removeSync(broken);
    await user.run(["retry"]);
    await user.untilOver("both are done", () => count(world, "workers", "status = 'done-ish'") === 2);
    assertReports(world, [/a1 is done-ish/, /b1 is waiting-human: .*test ! -e/, /b1 is done-ish/]);
    assert.deepEqual([await footprint(world), world.prompts().length], [footprintOf("review-a1", "review-b1"), 2]);
  },

  /** A hand-over pauses its command, and a summary follows. `boss retry` lifts the pause, and another ends it. */
  async pause(begin) {
    const { world, user } = await begin({ ...GREEN, config: { max_handovers_in_a_row: 1 } });
    await startUnwatched(world, say("No."), [...review("A1", "B1"), "--jobs", "1", "--quiet-reports", ...NOTIFY]);
    user.beginDanger();
    await user.run(START);
    await user.until("it is paused", () => textsIn(world, "reports").length >= 3);
    const asked = world.prompts().length;
    world.model.script = publish(world);
    await user.run(["retry"]);
    await user.untilOver("both are done", () => count(world, "workers", "status = 'done-ish'") === 2);
    assert.deepEqual([world.prompts().length - asked, count(world, "incidents", "ended_at IS NULL")], [2, 0]);
    assertReports(world, [/a1 is waiting-human/, /is paused/, /more to do.*1 queued/, /more to do.*2 done/]);
  },

  /** A worker is counted, copied and cleaned, and the summary goes to a command. */
  async record(begin) {
    const { world, user } = await begin(GREEN);
    await publishUnwatched(world, ["--clean", "--quiet-reports", "--notify", "command::cat >>~/mail"]);
    user.beginDanger();
    await user.run(START);
    await user.untilOver("it is cleaned", () => count(world, "workers", "stage = 'cleaned'") === 1);
    const { tasks: [{ transcript, usage }] } = (await world.succeed("report", "--json")).json;
    assert.equal(usage.input_tokens, 100 * world.model.replies);
    assert.match(linesIn(world, "mail").join("|"), /^\[boss\] [^[]*1 done\|Used 300 input[^[]*$/);
    assert.match(String(gunzipSync(Deno.readFileSync(transcript))), /task_complete/);
    const copies = listDirectory(join(world.bossHome, "transcripts")).filter((name) => !name.endsWith(".tmp"));
    assert.deepEqual([copies, programs(world)], [[basename(transcript)], []]);
  },

  /** Of four issues, one is claimed from the first, and another while it is queued. */
  async issues(begin) {
    const { world, user } = await begin(GREEN);
    const claim = (number) =>
      world.repo.openPullRequest({ branch: `theirs-${number}`, body: `Closes #${number}`, author: "colleague" });
    for (let count = 0; count < 4; count++) world.repo.openIssue();
    claim(4);
    world.model.script = ({ worker }) => [() => void (worker === "issue-1" && claim(2)), publish(world)];
    user.beginDanger();
    await user.run(["run", "--issues", "--prompt", "Fix #{number}", "--jobs", "1", "--yes", ...NOTIFY]);
    await user.untilOver("two are done", () => count(world, "workers", "status = 'done-ish'") === 2);
    assert.deepEqual(await footprint(world), footprintOf("issue-1", "issue-3"));
    assert.deepEqual(world.model.turns.map(({ worker }) => worker).sort(), ["issue-1", "issue-3"]);
    assertReports(world, [/issue-1 is done-ish/, /issue-2 is dropped/, /issue-3 is done-ish/]);
  },

  /** A worker is cleaned, comes back for a conflict in its own conversation, and is cleaned again. */
  async comeBack(begin) {
    const { world, user } = await begin({ ...GREEN, config: { follow_days: 14, poll_seconds: 0.1 } });
    await publishUnwatched(world, ["--clean"]);
    const isCleaned = () => count(world, "workers", "stage = 'cleaned' AND status = 'done-ish'") === 1;
    await world.succeed(...START);
    await world.until("it is cleaned", isCleaned);
    await world.succeed("supervisor", "stop");
    const [pr] = world.repo.pullRequests;
    await pushAsColleague(world, "main", { "notes.md": "Theirs\n" });
    pr.mergeable = false;
    world.repo.onPush(() => pr.mergeable = true);
    world.model.script = run("git fetch -q origin && git merge -q -X ours --no-edit origin/main && git push -q");
    user.beginDanger();
    await user.run(START);
    await user.until("it is cleaned again", () => pr.heads.length === 2 && isCleaned());
    pr.merge();
    await user.untilOver("it is let go");
    const [first, ...later] = world.model.turns;
    assert.deepEqual(later.map(({ session }) => session), [first.session]);
    assert.deepEqual([await footprint(world), programs(world)], [NOTHING, []]);
  },

  async reviewRequest(begin) {
    const { world, user } = await begin({ ci: "success", config: { review_request: "@codex review" } });
    await publishUnwatched(world);
    const [pr] = world.repo.pullRequests;
    user.beginDanger();
    await user.run(START);
    await user.until("it has asked", () => count(world, "workers", "memory LIKE '%summons:%'") === 1);
    pr.review("APPROVED");
    await user.untilOver("it is done", () => count(world, "workers", "status = 'done-ish'") === 1);
    assert.deepEqual(pr.comments.map(({ body }) => body), ["@codex review"]);
  },

  /** A running waiter is replaced, and the new one goes on from its cursor. */
  async watchUpdate(begin) {
    const { world, user } = await begin({});
    const old = `[ -e ~/ran ] && echo >~/waiting && exec sleep 600; echo >~/ran; echo 1 | tee "$BOSS_CURSOR_FILE"`;
    await world.succeed("watch", "add", "--name", "w", "--session-key", "file::~/events", "--forever", "--shell", old);
    await world.until("it waits again", () => exists(join(world.home, "waiting")) && textsIn(world, "events")[0]);
    await world.succeed("supervisor", "stop");
    user.beginDanger();
    const waiter = `echo >>~/runs; echo "after $(cat "$BOSS_CURSOR_FILE")"`;
    await user.run(["watch", "update", "w", "--once", "--keep-cursor", "--shell", waiter]);
    await user.untilOver("it has ended", () => textsIn(world, "events").length >= 2);
    assert.deepEqual([textsIn(world, "events"), linesIn(world, "runs"), programs(world)], [["1", "after 1"], [""], []]);
  },
};

function review(...genes) {
  return ["review", "--organism", "human", ...genes, "--no-issue"];
}

/** Each pattern was reported once, in any order, and nothing else was. */
function assertReports(world, patterns) {
  const reports = textsIn(world, "reports");
  const found = reports.map((text) => patterns.findLast((pattern) => pattern.test(text)) ?? text);
  assert.deepEqual(found.map(String).sort(), patterns.map(String).sort());
}
