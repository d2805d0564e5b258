import assert from "node:assert/strict";
import { assertFails, headsOf, summaryOf, waiterTest } from "./rig.js";

const mainOf = (repo) => repo.branches.get("main");

waiterTest("wait_action waits, for free, for the newest run of every named workflow", async (rig) => {
  const { repo, github } = rig;
  const sha = mainOf(repo);
  repo.workflow("Lint");
  repo.run({ workflow: "CI", conclusion: "failure" });
  const ci = repo.run({ workflow: "CI", title: "Add SDHA" });
  repo.run({ workflow: "CI", sha, branch: "other", conclusion: "failure" });
  repo.run({ workflow: "Deploy" });
  const waiter = await rig.waiting(`action --sha ${sha} --workflow CI --workflow Lint --branch main`);
  github.resetUsage();
  await rig.keepsWaiting(waiter, { requests: 6 });
  assert.equal(github.usage().charged, 0);

  ci.finish("success");
  await rig.keepsWaiting(waiter, { requests: 6 });
  const lint = repo.run({ workflow: "Lint", title: "Add SDHA", conclusion: "skipped" });
  assert.deepEqual(await summaryOf(waiter), [
    `GitHub Actions success for acme/genes@${sha.slice(0, 12)} on main`,
    ...["- CI: status=completed conclusion=success - Add SDHA", `  ${ci.url}`],
    ...["- Lint: status=completed conclusion=skipped - Add SDHA", `  ${lint.url}`],
  ]);
});

waiterTest("wait_action takes a failure for an event, and names its jobs and steps", async ({ repo, run }) => {
  const steps = Object.entries({ Checkout: "success", pytest: "failure", Upload: "skipped" })
    .map(([name, conclusion]) => ({ name, conclusion }));
  const jobs = [{ name: "lint", conclusion: "success" }, { name: "test (3.12)", conclusion: "failure", steps }];
  const ci = repo.run({ jobs });
  assert.deepEqual(await summaryOf(run(`action --sha ${ci.sha} --workflow CI`)), [
    `GitHub Actions failure for acme/genes@${ci.sha.slice(0, 12)}`,
    "- CI: status=completed conclusion=failure - Change something",
    `  ${ci.url}`,
    "  failed job: test (3.12) (at pytest)",
    "Failed workflow(s): CI",
  ]);

  const { json } = await run(`action --sha ${ci.sha} --json`);
  assert.deepEqual([json.result, json.sha, json.failed], ["failure", ci.sha, ["CI"]]);
  assert.deepEqual(json.runs[0].failed_jobs, [{ name: "test (3.12)", steps: ["pytest"] }]);
});

waiterTest("wait_action reports a failure whose jobs it may not read", async ({ repo, run, github }) => {
  repo.run({ conclusion: "startup_failure" });
  github.fail("forbidden", { match: /jobs$/ });
  assert.equal((await summaryOf(run("action --sha main"))).at(-1), "Failed workflow(s): CI");
});

waiterTest("wait_action passes only the conclusions that it is told to", async ({ repo, run }) => {
  repo.run({ workflow: "CI", conclusion: "neutral" });
  repo.run({ workflow: "Docs", conclusion: "cancelled" });
  const lastLine = async (flags) => (await summaryOf(run(`action --sha main --workflow CI Docs${flags}`))).at(-1);
  assert.equal(await lastLine(""), "Failed workflow(s): Docs");
  assert.equal(await lastLine(" --success-conclusion success,cancelled"), "Failed workflow(s): CI");
  await assertFails(run("action --sha main --success-conclusion green"), 2, /green is not a conclusion/);
});

waiterTest("wait_action takes a short SHA, a ref, and a workflow's file name", async ({ repo, run }) => {
  const sha = repo.push("feat/sdha#2");
  repo.workflow("Validate genes", { file: "genes.yaml" });
  repo.run({ workflow: "Validate genes", branch: "feat/sdha#2", conclusion: "success" });
  for (const ref of [sha.slice(0, 7), "feat/sdha#2"]) {
    const { json } = await run(`action --sha ${ref} --workflow genes.yaml --json`);
    assert.deepEqual([json.sha, json.runs[0].workflow], [sha, "Validate genes"]);
  }
  await assertFails(run("action --sha no-such-branch"), 1, /Cannot find the commit no-such-branch in acme\/genes/);
});

waiterTest("wait_action takes HEAD from the checkout, not from GitHub's default branch", async (rig) => {
  await rig.git("init", "--quiet");
  await rig.git("commit", "--quiet", "--allow-empty", "--message", "Review SDHA");
  const sha = await rig.git("rev-parse", "HEAD");
  rig.repo.run({ conclusion: "failure" });
  rig.repo.run({ sha, conclusion: "success" });
  assert.equal((await rig.run("action --sha HEAD --json")).json.sha, sha);
});

waiterTest("wait_action with no --workflow waits for a first run, and then for them all", async (rig) => {
  const waiter = await rig.waiting(`action --sha ${mainOf(rig.repo)}`);
  rig.repo.run({ workflow: "CI", conclusion: "cancelled" });
  rig.repo.run({ workflow: "CI", conclusion: "failure" });
  const slow = rig.repo.run({ workflow: "CI", event: "pull_request" });
  await rig.keepsWaiting(waiter, { requests: 3 });
  slow.finish("success");
  assert.deepEqual((await headsOf(waiter)).map((head) => head.match(/conclusion=(\w+)/)[1]), ["failure", "success"]);
});

waiterTest("wait_action --fail-fast ends at the first failure", async ({ repo, waiting }) => {
  const [, lint] = [repo.run({ workflow: "CI" }), repo.run({ workflow: "Lint" })];
  const waiter = await waiting("action --sha main --fail-fast");
  lint.finish("timed_out");
  assert.deepEqual((await summaryOf(waiter)).filter((line) => !line.startsWith(" ")).slice(1), [
    "- CI: status=queued conclusion=none - Change something",
    "- Lint: status=completed conclusion=timed_out - Change something",
    "Failed workflow(s): Lint",
  ]);
});

waiterTest("wait_action refuses a workflow that the repository lacks, with those that it has", async (rig) => {
  rig.repo.workflow("CI");
  rig.repo.workflow("Claude Code Review");
  const reason = /no workflow called Tests\n.*CI \(ci\.yml\), Claude Code Review \(claude-code-review\.yml\)/;
  await assertFails(rig.run("action --sha main --workflow CI --workflow Tests"), 1, reason);
});

waiterTest("wait_action reads three pages of runs, or --max-pages", async ({ repo, run, findsNothing }) => {
  repo.run({ workflow: "CI", conclusion: "success" });
  for (let i = 0; i < 200; i++) repo.run({ workflow: "Noise" });
  await findsNothing("action --sha main --workflow CI --max-pages 2");
  assert.equal((await run("action --sha main --workflow CI --json")).json.result, "success");
});

waiterTest(
  "wait_action with a cursor reports a result once, then a re-run, then the ref's next commit",
  async (rig) => {
    const follow = "action --sha main --json --cursor-file cursor.json";
    const first = rig.repo.run({ jobs: [{ conclusion: "failure" }] });
    assert.equal((await rig.run(follow)).json.result, "failure");

    const afterFailure = await rig.waiting(follow);
    first.rerun()[0].finish("success");
    assert.equal((await afterFailure.done).json.result, "success");

    const afterSuccess = await rig.waiting(follow);
    const sha = rig.repo.push("main");
    const second = rig.repo.run();
    await rig.keepsWaiting(afterSuccess, { requests: 5 });
    rig.repo.push("main");
    second.finish("success");
    assert.equal(
      (await afterSuccess.done).json.sha,
      sha,
      "a run under way is seen to its end, though the ref has moved",
    );
  },
);
