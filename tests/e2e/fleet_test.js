import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { prune } from "../../lib/store/prune.ts";
import { assertRefused, IDLE_AGENT, worktreeOf } from "../support/dispatching.js";
import { commit, deliver, fail, hold, run, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const genes = (
  count,
) => ["--organism", "human", ...Array.from({ length: count }, (_, n) => `G${n}`), "--yes", "--no-issue"];
const NOTIFY = ["--notify", "file::~/inbox"];
const APPROVING = { script: deliver(), ci: "success", reviewer: "APPROVED" };

const reportsOf = (world) =>
  (readText(join(world.home, "inbox")) ?? "").split("\n").filter(Boolean).map((line) => JSON.parse(line).text);
const statusesOf = (workers) => workers.map(({ status }) => status);
const statusOf = async (world) => (await world.succeed("status")).stdout;
const untilShown = (world, pattern) =>
  world.until(`status shows ${pattern}`, async () => pattern.test(await statusOf(world)), { intervalMs: 500 });

systemTest(
  "a reviewer's outage is one incident: the queue stops, one job is tried, and all go on when it ends",
  async () => {
    let isOut = true;
    const reviewer = () => isOut ? "BROKEN" : "APPROVED";
    await using world = await createWorld({
      ...APPROVING,
      reviewer,
      config: { blocked_retry_seconds: 1, max_open_prs: 3 },
    });
    await world.succeed("review", ...genes(5), "--jobs", "3", ...NOTIFY);
    await untilShown(world, /^Incident: .*reviewer's job has broken on 3 pull requests.*every 1s/);
    const reruns = () => world.github.requests.filter(({ path }) => path.includes("/rerun")).length;
    const before = reruns();
    await world.until("it has been tried twice more", () => reruns() >= before + 2);
    assert.deepEqual(statusesOf(await world.workers()), ["idle", "idle", "idle", "queued", "queued"]);
    assert.equal(reportsOf(world).length, 1);

    isOut = false;
    assert.deepEqual(statusesOf((await world.succeed("wait", "workers", "--json")).json), Array(5).fill("done-ish"));
    const { incidents } = (await world.succeed("report", "--json")).json;
    assert.deepEqual(incidents.map(({ ended_at }) => typeof ended_at), ["string"]);
  },
);

systemTest("a run of hand-overs pauses its batch alone, and retry gives them all a new try", async () => {
  await using world = await createWorld({ ...APPROVING, script: say("No."), config: { max_handovers_in_a_row: 2 } });
  const { json: workers } = await world.succeed("review", ...genes(4), "--jobs", "1", "--follow", "--json", ...NOTIFY);
  assert.deepEqual(statusesOf(workers), ["waiting-human", "waiting-human", "queued", "queued"]);
  assert.match(await statusOf(world), /^Incident: .*2 tasks in a row were handed over.*opened no pull request/);
  assert.equal((await world.succeed("new", "other", "--prompt", "Hello", "--json")).json[0].outcome, "started");
  assert.match(
    (await world.succeed("report")).stdout,
    /opened no pull request.*2 tasks\. Next: `boss retry review-g0 review-g1`/,
  );

  const named = async (...flags) =>
    (await world.succeed("retry", "--dry-run", "--json", ...flags)).json.map(({ name }) => name);
  assert.deepEqual([await named("--reason", "NO PULL request"), await named("--reason", "x1")], [[
    "review-g0",
    "review-g1",
  ], []]);
  assertRefused(await world.boss("retry", "review-g3"), 1, /Cannot retry review-g3: it is queued/);
  world.model.script = deliver();
  await world.succeed("retry");
  const names = workers.map(({ name }) => name);
  assert.deepEqual(
    statusesOf((await world.succeed("wait", "workers", ...names, "--json")).json),
    Array(4).fill("done-ish"),
  );
  assert.equal(reportsOf(world).filter((text) => text.includes("in a row")).length, 1);
});

systemTest("retry puts failed starts back in the queue, and lifts the pause that they caused", async () => {
  await using world = await createWorld({ config: { ...IDLE_AGENT, setup: ["test -e ~/fixed"] } });
  await world.boss("review", ...genes(6), "--jobs", "1");
  await untilShown(world, /^Incident: The queue is paused: 3 tasks in a row failed to start/);
  world.write("fixed", "");
  const retried = (await world.succeed("retry", "--json")).json;
  assert.deepEqual(retried.map(({ outcome }) => outcome), ["retried", "retried"]);
  await world.untilStatus(retried[0].name, "active");
  assert.doesNotMatch(await statusOf(world), /paused/);
});

systemTest("past its budget a command starts nothing, says what is left, and goes on with a larger one", async () => {
  await using world = await createWorld(APPROVING);
  world.model.tokens = { input: 200_000, cached: 5e6, output: 50_000 };
  const review = async (budget) =>
    statusesOf(
      (await world.succeed("review", ...genes(5), "--jobs", "1", "--budget", budget, "--follow", "--json")).json,
    );
  assert.deepEqual(await review("2.5M"), ["done-ish", "done-ish", "done-ish", "queued", "queued"]);
  const status = await statusOf(world);
  assert.match(status, /^Incident: .*the budget of 2\.5M tokens is spent \(3M tokens used\)/);
  assert.match(status, /^2 left: about 2M tokens \(from the mean of 3 ended tasks\)$/m);
  assert.match(status, /^Used 2\.4M input, 60M cached and 600k output tokens$/m);
  assert.deepEqual((await review("3.5M")).slice(3), ["done-ish", "queued"]);
});

systemTest("a budget that cannot be counted or read is refused before anything is made", async () => {
  await using world = await createWorld({ config: { profiles: IDLE_AGENT.profiles } });
  const start = (...flags) => world.boss("new", "job", "--prompt", "Hello", ...flags);
  assertRefused(await start("--budget", "200usd"), 2, /Cannot count --budget in dollars.*\n.*prices/);
  assertRefused(await start("--budget", "lots"), 2, /tokens, such as 50M/);
  assertRefused(await start("--budget", "5M", "--profile", "idle"), 2, /plain program/);
  assert.deepEqual(await world.workers(), []);

  world.configure({ prices: { scripted: { input: 1000, cached: 0, output: 10_000 } } });
  const [{ usage }] = (await start("--budget", "200usd", "--follow", "--json")).json;
  assert.deepEqual(usage, { input_tokens: 100, cached_tokens: 40, output_tokens: 7, cost_usd: 0.17 });
});

systemTest("task_budget interrupts a runaway in mid-turn, and keeps its work", async () => {
  const script = [run("echo draft > draft.md"), run("true"), hold()];
  await using world = await createWorld({ script, config: { task_budget: "200" } });
  await world.succeed("new", "job", "--prompt", "Go on for ever");
  const worker = await world.untilStatus("job", "waiting-human");
  assert.match(worker.reason, /task_budget of 200 tokens/);
  assert.deepEqual([worker.agent_state, readText(worktreeOf(world, "job", "draft.md"))], ["exited", "draft\n"]);
  world.model.script = say("Finished.");
  await world.succeed("retry", "job");
  assert.match((await world.untilPrompts("job", 2))[1], /^Continue/);
});

systemTest("a limit sends new tasks to the fallback profile, and one worker probes for the rest", async () => {
  let isLimited = true;
  const profiles = { codex: { fallback: "spare" }, spare: { extends: "codex", env: { SPARE: "yes" } } };
  const script = ({ worker }) => isLimited && worker !== "three" ? fail(429) : run("printenv SPARE");
  await using world = await createWorld({ script, config: { profiles, blocked_retry_seconds: 1 } });
  const gate = hold();
  world.model.script = [gate, script];
  for (const name of ["one", "two"]) await world.succeed("new", name, "--prompt", "Hello", ...NOTIFY);
  gate.release();
  await world.until("there have been three probes", () => world.prompts().length >= 5);
  assert.deepEqual(["one", "two"].map((name) => world.prompts(name).length > 1).sort(), [false, true]);

  const [{ status }] = (await world.succeed("new", "three", "--prompt", "Hello", "--follow", "--json")).json;
  const outputs = world.model.turns.filter(({ worker }) => worker === "three").map(({ outputs }) => outputs);
  assert.deepEqual([status, outputs], ["idle", [["yes\n"]]]);
  assert.deepEqual(reportsOf(world).map((text) => /is blocked|are blocked/.test(text)), [true]);
  isLimited = false;
  assert.deepEqual(statusesOf((await world.succeed("wait", "workers", "--json")).json), ["idle", "idle", "idle"]);
});

systemTest(
  "quiet reports are what needs the user and one summary; the record outlives cleaning and pruning",
  async () => {
    const script = ({ worker }) => worker === "review-g1" ? [commit(), say("No.")] : deliver();
    await using world = await createWorld({ ...APPROVING, script });
    await world.succeed("review", ...genes(2), "--clean", "--quiet-reports", "--follow", ...NOTIFY);
    await world.until("the summary has come", () => reportsOf(world).length >= 2);
    await world.succeed("supervisor", "stop");
    const [needy, summary, ...more] = reportsOf(world);
    assert.match(needy, /review-g1 is waiting-human/);
    assert.match(summary, /1 done, 1 needs you\nUsed 800 input/);
    assert.deepEqual(more, []);
    {
      using store = openStore(world.env);
      prune(store, Date.now() + 40 * 86_400_000);
      assert.equal(store.prCaches.get(1), undefined);
    }

    const { tasks: [task], usage } = (await world.succeed("report", "--json")).json;
    const { name, status, pr, rounds, model, base_commit, agent_version } = task;
    assert.deepEqual(
      [name, status, pr.number, rounds, model, base_commit],
      ["review-g0", "done-ish", 1, 0, "scripted", await world.git("rev-parse", "origin/main")],
    );
    assert.match(agent_version, /^\d+\.\d+/);
    assert.ok(task.created_at <= task.started_at && task.started_at < task.ended_at);
    assert.match(String(gunzipSync(Deno.readFileSync(task.transcript))), /Opened a pull request/);
    assert.deepEqual([usage.output_tokens, usage.cost_usd], [7 * world.model.replies, null]);

    const names = async (since) =>
      (await world.succeed("report", "--since", since, "--format", "tsv")).stdout.match(/^review-\w+/gm);
    assert.deepEqual([await names("3d"), await names("0s")], [["review-g0", "review-g1"], ["review-g1"]]);
    assertRefused(await world.boss("report", "--since", "Friday"), 2, /an age such as 12h/);
  },
);
