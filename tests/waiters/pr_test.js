import assert from "node:assert/strict";
import { CODEX, REVIEWER } from "../support/github/mod.js";
import { headsOf, summaryOf, waiterTest } from "./rig.js";

const FOLLOW = "pr --pr 1 --cursor-file cursor.json";

waiterTest("wait_pr prints each kind of event as three lines, and nothing from before it began", async (rig) => {
  const pr = rig.repo.openPullRequest({ draft: true, title: "Review SDHA" });
  pr.comment("Old");
  await rig.findsNothing(FOLLOW);

  pr.markReady();
  const review = pr.review("CHANGES_REQUESTED", { body: "Two\r\n\r\n  things" });
  const onLine = pr.lineComment("x".repeat(200), { review, path: "genes/human/SDHA.yaml" });
  const comment = pr.comment(null, { author: null });
  const pass = pr.react("+1");
  pr.react("eyes");
  pr.react("+1", { author: "chatgpt-codex-connector" });

  assert.deepEqual(await summaryOf(rig.run(FOLLOW)), [
    "GitHub PR activity detected for acme/genes#1",
    ...["- pr_status #1 draft -> open", "  Review SDHA", `  ${pr.url}`],
    ...[`- review #${review.id} by ${REVIEWER} (changes_requested)`, "  Two things", `  ${review.url}`],
    `- review_comment #${onLine.id} by ${REVIEWER} on genes/human/SDHA.yaml`,
    ...[`  ${"x".repeat(139)}…`, `  ${onLine.url}`],
    ...[`- issue_comment #${comment.id} by unknown`, "  (no text)", `  ${comment.url}`],
    ...[`- pr_reaction #${pass.id} by ${CODEX} (+1)`, "  (no text)", `  ${pr.url}`],
  ]);
});

waiterTest("wait_pr tells a closed pull request from a merged one", async ({ repo, waiting, run }) => {
  const pr = repo.openPullRequest();
  const waiter = await waiting(FOLLOW);
  pr.close();
  assert.deepEqual(await headsOf(waiter), ["- pr_status #1 open -> closed"]);
  pr.merge();
  assert.deepEqual(await headsOf(run(FOLLOW)), ["- pr_status #1 closed -> merged"]);
});

waiterTest("wait_pr spends none of the allowance while nothing changes", async (rig) => {
  const pr = rig.repo.openPullRequest();
  for (let i = 0; i < 130; i++) pr.comment("Old");
  const waiter = await rig.waiting("pr --pr 1");
  rig.github.resetUsage();
  await rig.keepsWaiting(waiter, { requests: 30 });
  assert.deepEqual(rig.github.usage().charged + rig.github.usage().points, 0);

  pr.comment("New");
  await summaryOf(waiter);
  assert.equal(rig.github.usage().charged, rig.github.requests.filter(({ status }) => status === 200).length);
  assert.ok(rig.github.usage().charged <= 2, "only the pull request and the last page have changed");
});

waiterTest("wait_pr reports a review that was begun earlier and submitted later", async ({ repo, waiting }) => {
  const pr = repo.openPullRequest();
  const begun = pr.review("PENDING");
  pr.review("PENDING", { author: "curator" });
  pr.review("COMMENTED", { author: "colleague" });
  const waiter = await waiting("pr --pr 1 --include-self-comments");
  begun.submit("APPROVED");
  assert.deepEqual(await headsOf(waiter), [`- review #${begun.id} by ${REVIEWER} (approved)`]);
});

waiterTest("wait_pr reports a dismissal, even of the user's own review", async ({ repo, waiting }) => {
  const pr = repo.openPullRequest();
  const reviews = [pr.review("APPROVED"), pr.review("APPROVED", { author: "curator" })];
  const waiter = await waiting("pr --pr 1");
  for (const review of reviews) review.dismiss();
  assert.deepEqual(await headsOf(waiter), reviews.map(({ id, author }) => `- review #${id} by ${author} (dismissed)`));
});

waiterTest("wait_pr reports a placeholder that is edited into a result, within the same second", async (rig) => {
  const comment = rig.repo.openPullRequest().comment("Claude Code is working…", { author: REVIEWER });
  const waiter = await rig.waiting("pr --pr 1");
  comment.edit("Two annotations lack evidence");
  assert.deepEqual((await summaryOf(waiter)).slice(1, 3), [
    `- issue_comment #${comment.id} by ${REVIEWER} (edited)`,
    "  Two annotations lack evidence",
  ]);
});

waiterTest("wait_pr reports the 101st comment after a full page", async ({ repo, waiting }) => {
  const pr = repo.openPullRequest();
  for (let i = 0; i < 100; i++) pr.lineComment("Old", { review: pr.reviews[0] });
  const waiter = await waiting("pr --pr 1");
  const { id } = pr.lineComment("New", { review: pr.reviews[0] });
  assert.deepEqual(await headsOf(waiter), [`- review_comment #${id} by colleague on README.md`]);
});

waiterTest("wait_pr keeps waiting through the user's own comments and a deletion", async (rig) => {
  const pr = rig.repo.openPullRequest();
  const old = pr.comment("Old");
  const waiter = await rig.waiting("pr --pr 1");
  pr.comment("Mine", { author: "curator" });
  pr.lineComment("Mine too", { author: "curator" });
  old.delete();
  await rig.keepsWaiting(waiter);
  const { id } = pr.comment("Theirs");
  assert.deepEqual(await headsOf(waiter), [`- issue_comment #${id} by colleague`]);
});

waiterTest("wait_pr chooses authors as its flags say", async ({ repo, run, github }) => {
  const pr = repo.openPullRequest();
  for (const author of ["curator", "colleague", REVIEWER]) pr.comment("Hello", { author });
  const authors = async (flags) =>
    (await run(`pr --pr 1 --catch-up --json ${flags}`.trim())).json.events.map(({ author }) => author);

  assert.deepEqual(await authors("--include-self-comments"), ["curator", "colleague", REVIEWER]);
  assert.deepEqual(await authors(`--author Curator --author nobody,${REVIEWER}`), ["curator", REVIEWER]);
  assert.deepEqual(await authors("--ignore-author COLLEAGUE"), [REVIEWER]);
  // An Actions token has no user of its own.
  github.viewer = "github-actions[bot]";
  assert.deepEqual(await authors(""), ["curator", "colleague", REVIEWER]);
});

waiterTest("wait_pr shows eight events and counts the rest, in text and in JSON", async ({ repo, run }) => {
  const pr = repo.openPullRequest();
  const [first] = Array.from({ length: 11 }, (_, i) => pr.comment(`Comment ${i}`));
  const lines = await summaryOf(run("pr --pr 1 --catch-up"));
  assert.equal(lines.length, 1 + 8 * 3 + 1);
  assert.equal(lines.at(-1), "- 3 additional event(s) omitted");

  assert.deepEqual((await run("pr --pr 1 --catch-up --event-limit 1 --json")).json, {
    repo: "acme/genes",
    pr: 1,
    events: [{ kind: "issue_comment", id: first.id, author: "colleague", text: "Comment 0", url: first.url }],
    omitted: 10,
    summary: [...lines.slice(0, 4), "- 10 additional event(s) omitted"].join("\n"),
  });
});

waiterTest("wait_pr starts after the ids of the old cursor flags", async ({ repo, run }) => {
  const pr = repo.openPullRequest();
  const round = () => {
    const review = pr.review("COMMENTED");
    return [review, pr.lineComment("Line", { review }), pr.comment("Talk"), pr.react("+1")].map(({ id }) => id);
  };
  const [old, fresh] = [round(), round()];
  const flags = ["review", "review-comment", "issue-comment", "reaction"].map((kind, i) =>
    `--since-${kind}-id ${old[i]}`
  );
  const { json } = await run(`pr --pr 1 --json ${flags.join(" ")}`);
  assert.deepEqual(json.events.map(({ id }) => id), fresh);
});

waiterTest("wait_pr --new-prs reports a new pull request, and no issue", async (rig) => {
  const old = rig.repo.openPullRequest();
  const waiter = await rig.waiting("pr --new-prs");
  rig.repo.openIssue();
  old.close();
  await rig.keepsWaiting(waiter, { requests: 3 });
  const pr = rig.repo.openPullRequest({ title: "Review TP53", author: "colleague" });
  const expected = [
    "GitHub new pull request activity detected for acme/genes",
    ...["- pull_request #3 by colleague (open)", "  Review TP53", `  ${pr.url}`],
  ];
  assert.deepEqual(await summaryOf(waiter), expected);
  assert.deepEqual(await summaryOf(rig.run(`pr --new-prs --since-pr-id ${old.id}`)), expected);
});
