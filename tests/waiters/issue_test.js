import assert from "node:assert/strict";
import { headsOf, summaryOf, waiterTest } from "./rig.js";

waiterTest("wait_issue reports someone else's comment, and later its edit", async (rig) => {
  const follow = "issue --issue 1 --cursor-file cursor.json";
  const issue = rig.repo.openIssue();
  issue.comment("Old");
  const waiter = await rig.waiting(follow);
  issue.comment("Mine", { author: "curator" });
  await rig.keepsWaiting(waiter, { requests: 3 });
  const comment = issue.comment("Which isoform?");
  assert.deepEqual(await summaryOf(waiter), [
    "GitHub issue activity detected for acme/genes#1",
    ...[`- issue_comment #${comment.id} by colleague on issue #1`, "  Which isoform?", `  ${comment.url}`],
  ]);

  comment.edit("Never mind");
  assert.deepEqual(await headsOf(rig.run(follow)), [
    `- issue_comment #${comment.id} by colleague on issue #1 (edited)`,
  ]);
});

waiterTest("wait_issue --new-issues reports an issue, never a pull request, and is free meanwhile", async (rig) => {
  rig.repo.openIssue();
  const waiter = await rig.waiting("issue --new-issues");
  rig.repo.openPullRequest();
  await rig.keepsWaiting(waiter, { requests: 3 });
  rig.github.resetUsage();
  await rig.keepsWaiting(waiter, { requests: 3 });
  assert.equal(rig.github.usage().charged, 0);

  const issue = rig.repo.openIssue({ title: "Review SDHB", author: "colleague" });
  issue.close();
  assert.deepEqual(await summaryOf(waiter), [
    "GitHub new issue activity detected for acme/genes",
    ...["- issue #3 by colleague (closed)", "  Review SDHB", `  ${issue.url}`],
  ]);
});

waiterTest("wait_issue counts all of 150 issues that come between two polls, once", async (rig) => {
  const follow = "issue --new-issues --cursor-file cursor.json";
  rig.repo.openIssue();
  const waiter = await rig.waiting(follow);
  for (let i = 0; i < 150; i++) rig.repo.openIssue();
  const heads = await headsOf(waiter);
  assert.deepEqual([heads[0], heads.at(-1)], ["- issue #2 by curator (open)", "- 142 additional event(s) omitted"]);
  await rig.findsNothing(follow);
});

waiterTest("wait_issue reports an issue that GitHub lists after a later one", async (rig) => {
  const follow = "issue --new-issues --cursor-file cursor.json";
  await rig.findsNothing(follow);
  const [slow] = [rig.repo.openIssue(), rig.repo.openIssue()];
  rig.repo.issues.shift();
  assert.deepEqual(await headsOf(rig.run(follow)), ["- issue #2 by curator (open)"]);
  rig.repo.issues.unshift(slow);
  assert.deepEqual(await headsOf(rig.run(follow)), ["- issue #1 by curator (open)"]);
});

waiterTest("wait_issue takes its baseline from one page, however many there are", async (rig) => {
  for (let i = 0; i < 250; i++) rig.repo.openIssue();
  await rig.findsNothing("issue --new-issues --interval 60");
  assert.equal(rig.github.usage().requests, 1);
});

waiterTest("wait_issue looks back with --catch-up and the old cursor flags, and filters by author", async (rig) => {
  const [first] = ["colleague", "stranger", "colleague"].map((author) => rig.repo.openIssue({ author }));
  rig.repo.openPullRequest({ author: "colleague" });
  const [seen, unseen] = [first.comment("One"), first.comment("Two")];
  const ids = async (flags) => (await rig.run(`issue --json ${flags}`)).json.events.map(({ id }) => id);

  assert.deepEqual(await ids("--new-issues --catch-up --author colleague"), [1, 3]);
  assert.deepEqual(await ids(`--new-issues --since-issue-id ${first.id}`), [2, 3]);
  assert.deepEqual(await ids(`--issue 1 --catch-up --since-issue-comment-id ${seen.id}`), [unseen.id]);
});
