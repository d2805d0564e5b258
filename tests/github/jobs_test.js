import assert from "node:assert/strict";
import { logTail, rerun } from "../../lib/github/jobs.ts";
import { startWithClient } from "../support/github/client.js";
import { systemTest } from "../support/test.js";

const checkOf = ({ name, id, run }) => ({ name, jobId: `${id}`, runId: `${run.id}` });
const stamped = (...lines) => lines.map((line) => `2026-01-01T00:00:00.1234567Z ${line}\r\n`).join("");

systemTest("a log's tail ends at the error, as plain text, and its host gets no token", async () => {
  await using world = await startWithClient();
  const log = stamped("##[group]Run pytest", "##[endgroup]", "\x1b[31mFAILED\x1b[0m test_go\x07", "##[error]Exit 1") +
    stamped(...Array(100).fill("Post job cleanup."));
  const job = world.repo.openPullRequest().check("test", "failure", { log });

  assert.equal(await logTail(world.client, checkOf(job)), "Run pytest\nFAILED test_go\n##[error]Exit 1");
  assert.deepEqual(world.github.downloads.map(({ headers }) => headers.authorization), [undefined]);
});

systemTest("a huge log gives a short tail", async () => {
  await using world = await startWithClient();
  const chunk = new TextEncoder().encode(stamped(...Array(100).fill("x".repeat(1000))));
  const log = () => ReadableStream.from([...Array(100).fill(chunk), new TextEncoder().encode("The end")]);
  const tail = await logTail(world.client, checkOf(world.repo.openPullRequest().check("test", "failure", { log })));
  assert.match(tail, /^x[^]{3000,3992}The end$/);
});

systemTest("a missing log is no error, but an outage is", async () => {
  await using world = await startWithClient();
  const check = checkOf(world.repo.openPullRequest().check("test", "failure"));
  assert.equal(await logTail(world.client, check), undefined);
  assert.equal(await logTail(world.client, { name: "outside" }), undefined);
  world.github.fail("bad-gateway");
  await assert.rejects(logTail(world.client, check), { isTemporary: true });
});

systemTest("a run is started again once for all its broken jobs, and a refusal is an error", async () => {
  await using world = await startWithClient();
  const { github, repo, client } = world;
  const jobs = ["success", "cancelled", "cancelled"].map((conclusion, index) => ({ name: `${index}`, conclusion }));
  const run = repo.run({ jobs });
  const broken = run.failedJobs().map(checkOf);
  for (const check of broken) await rerun(client, check);
  assert.deepEqual([run.attempt, run.jobs.map(({ conclusion }) => conclusion)], [2, ["success", null, null]]);

  const jobless = repo.run({ conclusion: "startup_failure" });
  await rerun(client, { name: "CI", runId: `${jobless.id}` });
  assert.equal(jobless.attempt, 2);

  github.fail("forbidden");
  await assert.rejects(rerun(client, broken[0]), { status: 403 });
  await assert.rejects(rerun(client, { name: "outside" }), /not a job of GitHub Actions/);
});
