import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { CHECKOUT } from "../support/provision.js";
import { realAgentTest } from "../support/real_agents.js";
import { until } from "../support/until.js";
import { processesOf, spawn } from "../support/world/processes.js";

const deno = (...args) => spawn([Deno.execPath(), ...args], { env: Deno.env.toObject(), cwd: CHECKOUT });

function assertLeftNothing(stdout) {
  const [root] = stdout.match(/\/\S+(?=\/home\/worktrees)/);
  assert.deepEqual([exists(root), processesOf(root)], [false, []]);
}

realAgentTest("the demo ends with three pull requests, each as its story says", async () => {
  const { code, stdout, stderr } = await deno("task", "demo").done;
  assert.equal(code, 0, stdout + stderr);
  assert.match(stdout, /Stand-ins +the model.* and GitHub/);
  const table = stdout.split("$ boss status\n")[1];
  assert.match(table, /^review-sdha +done-ish +completed +#\d +passing +approved /m);
  assert.match(table, /^review-seca +done-ish +completed +#\d +passing +approved /m);
  assert.match(table, /^review-ftsz +waiting-human +completed +#\d +passing +changes-requested .* after 2 rounds/m);
  const report = stdout.split("$ boss report\n")[1];
  assert.match(report, /## Needs you\n\n- `not done after 2 rounds of fixes`: 1 task\. Next: `boss retry review-ftsz`/);
  assert.match(report, /^\| `review-seca` \| \[#\d\]\S+ \| open \| 1 \| \d+ /m);
  assert.match(stderr, /review-seca .*test failed, .*requested changes/);
  assertLeftNothing(stdout);
});

realAgentTest("the demo cleans up after Ctrl-C", async () => {
  const demo = deno("run", "-A", "tests/demo/play.js");
  await until("a worker has started", () => demo.stdout.includes("Started"));
  demo.kill("SIGINT");
  const { code, stdout, stderr } = await demo.done;
  assert.equal(code, 130, stdout + stderr);
  assertLeftNothing(stdout);
});
