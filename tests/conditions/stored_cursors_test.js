// The files in fixtures/cursors are as releases wrote them. Never edit one: add another for a new version.
import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { workflowResult } from "../../lib/conditions/action.ts";
import { arrivals } from "../../lib/conditions/arrivals.ts";
import { CursorFile } from "../../lib/conditions/cursor.ts";
import { issueActivity } from "../../lib/conditions/issue.ts";
import { logMatch } from "../../lib/conditions/log.ts";
import { pullRequestActivity } from "../../lib/conditions/pull_request.ts";
import { startWithClient } from "../support/github/client.js";
import { scratchDirectory, systemTest } from "../support/test.js";

const OPTIONS = { eventLimit: 8, sinceIds: {} };

function stored(name, condition) {
  return new CursorFile(join(import.meta.dirname, "../fixtures/cursors", name), condition.cursor).read();
}

async function resume(name, condition) {
  return (await condition.look(stored(name, condition), new AbortController().signal)).summary;
}

const headsOf = ({ lines }) => lines.filter((line) => line.startsWith("- "));

systemTest("a version 1 cursor of a pull request still tells old from new", async () => {
  await using world = await startWithClient();
  const pr = world.repo.openPullRequest();
  const review = Object.assign(pr.review("APPROVED", { body: "Good" }), { id: 101 });
  pr.lineComment("A typo", { review }).id = 102;
  pr.comment("Done").id = 103;
  pr.react("+1").id = 104;
  assert.deepEqual(headsOf(await resume("v1_pr.json", pullRequestActivity(world.client, 1, OPTIONS))), [
    "- pr_status #1 draft -> open",
    "- issue_comment #103 by colleague (edited)",
  ]);
});

systemTest("a version 1 cursor of an issue still tells old from new", async () => {
  await using world = await startWithClient();
  const issue = world.repo.openIssue();
  issue.comment("Which isoform?").id = 103;
  issue.comment("The first").id = 105;
  const summary = await resume("v1_issue.json", issueActivity(world.client, 1, OPTIONS));
  assert.deepEqual(headsOf(summary), ["- issue_comment #105 by colleague on issue #1"]);
});

systemTest("version 1 cursors of new pull requests and issues still tell old from new", async () => {
  const feeds = [["v1_new_prs.json", "pull_request", "openPullRequest"], ["v1_new_issues.json", "issue", "openIssue"]];
  for (const [name, kind, open] of feeds) {
    await using world = await startWithClient();
    for (let i = 0; i < 4; i++) world.repo[open]();
    const { data } = await resume(name, arrivals(world.client, kind, OPTIONS));
    assert.deepEqual(data.events.map(({ id }) => id), [2, 4]);
  }
});

systemTest("a version 1 cursor of workflow runs still tells old from new", async () => {
  await using world = await startWithClient();
  const run = Object.assign(world.repo.run({ conclusion: "success" }), { id: 201 });
  const condition = workflowResult(world.client, { sha: run.sha, successConclusion: ["success"], maxPages: 3 });
  assert.equal(await resume("v1_action.json", condition), undefined);
  run.attempt++;
  assert.equal((await resume("v1_action.json", condition)).data.result, "success");
});

systemTest("a version 1 cursor of a log still tells old from new", () => {
  using scratch = scratchDirectory();
  const options = { match: /ERROR/, eventLimit: 8 };
  const position = stored("v1_log.json", logMatch("/var/log/app.log", options));
  const path = join(scratch.path, "app.log");
  Deno.writeTextFileSync(path, "ERROR old\nERROR new\n");
  const { summary } = logMatch(path, options).look({ ...position, inode: String(Deno.statSync(path).ino) });
  assert.deepEqual(summary.data.lines, ["ERROR new"]);
});
