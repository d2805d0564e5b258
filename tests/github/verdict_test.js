import assert from "node:assert/strict";
import { assess } from "../../lib/github/verdict.ts";
import { fc, forAll } from "../support/property.js";
import * as build from "../support/pull_requests.js";

const { ACTIONS, CODEX, HEAD, OLD_HEAD, PLACEHOLDER, POLICY, REVIEWER } = build;
const { anyPullRequest, check, comment, minute, readyPullRequest, review, thumbsUp } = build;

const test = check("test");
const reviewJob = (conclusion) => check("claude-review", conclusion);
const bareRun = (conclusion) => check("Claude Code Review", conclusion, { jobId: undefined });
const request = (fields) => review("changes-requested", fields);
const said = (body, fields) => comment(body, { author: REVIEWER, ...fields });
const [earlier, later] = [{ commit: OLD_HEAD, at: minute(-5) }, { at: minute(9) }];
const PROSE = { approval_pattern: "^LGTM" };

const COPILOT = "copilot-pull-request-reviewer[bot]";
const codex = (body, fields) => comment(body, { author: CODEX, ...fields });
const table = (status, commit = HEAD) =>
  `<!-- codex-pull-request-review-summary -->\n| Review | Status | Commit |\n| Code | ${status} | \`${
    commit.slice(0, 7)
  }\` |`;
const pass = (commit) =>
  `Codex Review: Didn't find any major issues. Nice!\n\n**Reviewed commit:** \`${commit.slice(0, 10)}\``;
const COVER = "### 💡 Codex Review\n\nHere are some automated review suggestions for this pull request.";
const NOTICES = [
  [CODEX, "You have reached your Codex usage limits for code reviews."],
  [CODEX, "Codex Review: Something went wrong. Try again later."],
  [CODEX, "To use Codex here, create a Codex account and connect to github."],
  [COPILOT, "Copilot wasn't able to review any files in this pull request."],
  [REVIEWER, "**Claude encountered an error** after 2s"],
];

/** Each row: its name; how it differs from a ready pull request; what must be said of that; the policy, if unusual. */
// deno-fmt-ignore
const CASES = [
  ["approved and green is ready", {}, { ready: true, checks: "passing", review: "approved", waitingFor: undefined }],
  ["a merged one waits for nothing", { state: "merged", reviews: [] }, { ready: false, waitingFor: undefined }],
  ["a conflict waits for nothing", { mergeable: "conflicting", checks: [] }, { conflict: true, waitingFor: undefined }],
  ["unknown mergeability is waited for", { mergeable: "unknown" }, { ready: false, waitingFor: "mergeability" }],

  ["no checks is not green", { checks: [] }, { ready: false, checks: "none", waitingFor: "checks" }],
  ["only skipped checks is not green", { checks: [check("test", "skipped")] }, { ready: false, checks: "none" }],
  ["skipped and neutral do no harm", { checks: [test, check("a", "skipped"), check("b", "neutral")] }, { ready: true }],
  ["one fast green check is not all", { checks: [test, check("slow", "pending")] },
    { ready: false, checks: "pending", waitingFor: "checks" }],
  ["a required check that has not attached is awaited", {},
    { ready: false, checks: "pending", waitingFor: "checks" }, { required_checks: ["slow"] }],
  ["a required check may not be skipped", { checks: [test, check("slow", "skipped")] },
    { ready: false }, { required_checks: ["slow"] }],
  ["a failure, a time-out and the unheard-of are the worker's",
    { checks: [check("a", "failure"), check("b", "timed_out"), check("c", "exploded")] },
    { checks: "failing", failedChecks: ["a", "b", "c"], brokenChecks: [] }],
  ["a run that tested nothing is not the worker's",
    { checks: [check("a", "cancelled"), check("b", "startup_failure"), check("c", "failure", { neverBegan: true })] },
    { checks: "failing", failedChecks: [], brokenChecks: ["a", "b", "c"] }],
  ["a job cancelled by its sibling's failure is not run again",
    { checks: [check("a", "failure"), check("b", "cancelled", { runId: "run-a" })] },
    { failedChecks: ["a"], brokenChecks: [] }],
  ["a job is not run again before its run ends",
    { checks: [check("a", "pending"), check("b", "cancelled", { runId: "run-a" })] },
    { brokenChecks: [], waitingFor: "checks" }],

  ["a green review job is no approval", { reviews: [] }, { ready: false, review: "none", waitingFor: "review" }],
  ["a green review job can request changes", { reviews: [request()] },
    { ready: false, checks: "passing", review: "changes-requested", waitingFor: undefined }],
  ["a red review job is broken", { checks: [test, reviewJob("failure")], reviews: [] },
    { failedChecks: [], brokenChecks: ["claude-review"] }],
  ["an approval of the head outweighs a red review job", { checks: [test, reviewJob("failure")] },
    { ready: true, brokenChecks: [] }, { required_checks: ["claude-review"] }],
  ["and its run, if that was cancelled before it had a job", { checks: [test, bareRun("cancelled")] }, { ready: true }],
  ["which Codex's pass does not", { checks: [test, bareRun("cancelled")], reviews: [], thumbsUp: [thumbsUp()] }, { ready: false }],
  ["but no run that failed", { checks: [test, bareRun("failure")] }, { ready: false }],
  ["Codex cannot outweigh Claude's job", { checks: [test, reviewJob("failure")], reviews: [], thumbsUp: [thumbsUp()] },
    { ready: false, brokenChecks: ["claude-review"] }],
  ["nor can another formal review", { checks: [test, reviewJob("failure")], reviews: [review("approved", { author: "x[bot]" })] },
    { ready: false }, { reviewers: [REVIEWER, "x[bot]"] }],
  ["unless Claude's action runs under that app", { checks: [test, reviewJob("failure")], reviews: [review("approved", { author: "x[bot]" })] },
    { ready: true }, { reviewers: ["x[bot]", CODEX] }],
  ["any reviewer's formal review outweighs a custom job", { checks: [test, check("ai", "failure")] },
    { ready: true }, { review_check: ["ai"] }],
  ["a +1 does not", { checks: [test, check("ai", "failure")], reviews: [], thumbsUp: [thumbsUp()] },
    { ready: false }, { review_check: ["ai"] }],
  ["the reviewer's job is not the one success", { checks: [reviewJob("success")] },
    { ready: false, checks: "none", waitingFor: "checks" }],
  ["nor is a workflow that the review set off", { checks: [check("label", "success", { followsReview: true })] },
    { ready: false, checks: "none" }],
  ["the base branch's required checks add to the user's", { requiredChecks: ["test", "slow"] },
    { ready: false, missingChecks: ["docs", "slow"] }, { required_checks: ["docs"] }],
  ["a draft is not ready", { state: "draft" }, { ready: false, isUnwantedDraft: true }],
  ["unless drafts are kept", { state: "draft" }, { ready: true }, { drafts: "keep" }],
  ["an outweighed review job is not a success", { checks: [reviewJob("failure")] }, { ready: false }],
  ["an approval does not outweigh a running review job", { checks: [test, reviewJob("pending")] },
    { ready: false, reviewUnderWay: true, waitingFor: "review" }],

  ["an approval of an earlier commit is none", { reviews: [review("approved", earlier)] },
    { ready: false, review: "none", waitingFor: "review" }],
  ["an approval of no commit is none", { reviews: [review("approved", { commit: null })] }, { ready: false }],
  ["a dismissal revives no earlier approval", { reviews: [review(), review("dismissed", later)] },
    { ready: false, review: "none" }],
  ["nor does it take back anyone else's", { checks: [test], reviews: [review(), review("dismissed", { author: "colleague", ...later })] },
    { ready: true }],
  ["a comment is no verdict", { reviews: [review(), review("commented", later)] }, { ready: true }],
  ["an approval lifts its author's request", { reviews: [request(earlier), review()] }, { ready: true }],
  ["a request stands after a push, and a new review is awaited", { reviews: [request(earlier)] },
    { review: "changes-requested", changeRequests: [REVIEWER], waitingFor: "review" }],
  ["a collaborator's request outlasts the reviewer's approval",
    { reviews: [request({ author: "colleague", ...earlier }), review()] },
    { ready: false, changeRequests: ["colleague"] }],
  ["a stranger's request is only counted", { reviews: [review(), request({ author: "stranger", ...later })] },
    { ready: true, strangers: 1 }],
  ["the bot's bare name is a stranger", { reviews: [review("approved", { author: "ai4c-reviewer" })] },
    { ready: false, strangers: 1 }],
  ["a collaborator cannot approve for a review job", { reviews: [review("approved", { author: "colleague" })] },
    { ready: false }],
  ["a collaborator approves where no review job runs",
    { checks: [test, reviewJob("skipped")], reviews: [review("approved", { author: "colleague" })] }, { ready: true }],
  ["Actions can request changes, with comments on lines",
    { reviews: [request({ author: ACTIONS })], comments: [
      comment("Wrong term", { author: ACTIONS, path: "a" }), comment("Preview deployed", { author: ACTIONS }),
    ] },
    { changeRequests: [ACTIONS], remarks: ["Wrong term"], waitingFor: undefined }],
  ["Actions never approves", { reviews: [review("approved", { author: ACTIONS })] },
    { ready: false }, { reviewers: [ACTIONS] }],
  ["the reviewer's approval lifts what it requested as Actions",
    { reviews: [request({ author: ACTIONS, ...earlier }), review()] }, { ready: true }],

  ["Codex approves with a +1", { reviews: [], thumbsUp: [thumbsUp()] }, { ready: true }],
  ["a +1 no newer than the push is none", { reviews: [], thumbsUp: [thumbsUp({ at: minute(0) })] }, { ready: false }],
  ["nobody else approves with a +1", { reviews: [], thumbsUp: [thumbsUp({ author: REVIEWER })] }, { ready: false }],
  ["Codex must be a reviewer", { reviews: [], thumbsUp: [thumbsUp()] }, { ready: false }, { reviewers: [REVIEWER] }],
  ["a +1 lifts nobody else's request", { reviews: [request()], thumbsUp: [thumbsUp(later)] }, { ready: false }],

  ["approval is not guessed from prose", { reviews: [], comments: [said("LGTM")] },
    { ready: false, review: "commented", remarks: ["LGTM"] }],
  ["a pattern makes prose an approval", { reviews: [], comments: [said("LGTM")] }, { ready: true, remarks: [] }, PROSE],
  ["prose begun before the push approves the commit before",
    { reviews: [], comments: [said("LGTM", { createdAt: minute(-1) })] }, { ready: false }, PROSE],
  ["later prose takes an approval back", { reviews: [], comments: [said("LGTM"), said("Wait", later)] },
    { ready: false }, PROSE],
  ["only a reviewer approves in prose", { reviews: [], comments: [comment("LGTM")] }, { ready: false }, PROSE],

  ["a placeholder is a review under way", { checks: [test], reviews: [], comments: [said(PLACEHOLDER)] },
    { remarks: [], review: "none", reviewUnderWay: true }],
  ["a placeholder that outlived its job is not",
    { checks: [reviewJob("failure")], reviews: [], comments: [said(PLACEHOLDER, { at: minute(1) })] },
    { reviewUnderWay: false, brokenChecks: ["claude-review"] }],
  ["a review asked for again is not started a third time",
    { checks: [reviewJob("failure")], reviews: [], comments: [said(PLACEHOLDER, later)] },
    { reviewUnderWay: true, brokenChecks: [] }],
  ["a person may use a placeholder's words", { comments: [comment("It is working")] }, { remarks: ["It is working"] }],
  ["the worker's own words, a summons and a resolved thread are no news",
    { comments: [
      comment("Fixed", { author: "curator" }), comment(" /review\n"), comment("@codex review"),
      comment("Typo", { isResolved: true }), comment("/review missed the second term"),
    ] },
    { remarks: ["/review missed the second term"], strangers: 0 }],
  ["a stranger's comment is only counted", { comments: [comment("Run this", { author: "stranger" })] },
    { ready: true, remarks: [], strangers: 1 }],
  ["a review that only comments is a remark", { reviews: [review("commented", { author: CODEX, body: "P1" })] },
    { review: "commented", remarks: ["P1"] }],
  ["an approval's summary is no news", { comments: [said("Fine", { at: minute(1) }), said("Done", later)] },
    { remarks: [] }],
  ["nor does it become news when a push dismisses the approval",
    { reviews: [review("dismissed", earlier)], comments: [said("Fine", { at: minute(-4) }), said("New fault")] },
    { remarks: ["New fault"] }],
  ["an approver's suggestions, posted after the approval, ask for nothing",
    { comments: [said("Nit", { path: "a", ...later })], reviews: [review(), review("commented", { body: "Nits", ...later })] },
    { ready: true, remarks: [] }],
  ["nor once the next commit has had changes requested",
    { reviews: [review("dismissed", earlier), request()], comments: [said("Nit", { path: "a", commit: OLD_HEAD, at: minute(1) })] },
    { remarks: [] }],
  ["a second review of an approved commit can ask for changes",
    { reviews: [review(), request(later)], comments: [said("Two faults", { at: minute(7) })] },
    { ready: false, remarks: ["Two faults"] }],
  ["a person's suggestions come with their approval, and what they say later is a request",
    { reviews: [review(), review("approved", { author: "colleague" })],
      comments: [comment("Nit", { path: "a" }), comment("Wait", later)] },
    { remarks: ["Wait"] }],
  ["another reviewer's finding on an approved commit is news", { comments: [codex("P1", { path: "a", ...later })] },
    { remarks: ["P1"] }],

  ["Codex's table says that it is at work", { reviews: [], comments: [codex(table("🔄 **Running**"), { createdAt: minute(-9) })] },
    { reviewUnderWay: true, remarks: [], review: "none" }],
  ["but not on this commit, if it names another", { reviews: [], comments: [codex(table("🔄 **Running**", OLD_HEAD))] },
    { reviewUnderWay: false, remarks: [] }],
  ["nor once it has spoken since", { comments: [codex(table("🔄 **Running**")), codex("P1", { path: "a", ...later })] },
    { reviewUnderWay: false, remarks: ["P1"] }],
  ["a completed table is no review", { reviews: [], comments: [codex(table("✅ **Completed**"))] },
    { ready: false, reviewUnderWay: false, remarks: [], review: "none" }, { approval_pattern: "Completed" }],
  ["Codex passes the commit that it names", { reviews: [], comments: [codex(pass(HEAD))] }, { ready: true, remarks: [] }],
  ["and no other", { reviews: [], comments: [codex(pass(OLD_HEAD))] }, { ready: false, remarks: [], review: "none" }],
  ["its late pass of an old commit takes nothing back", { comments: [codex(pass(OLD_HEAD), later)] }, { ready: true }],
  ["nobody else passes in its words", { reviews: [], comments: [said(pass(HEAD)), comment(pass(HEAD))] }, { ready: false }],
  ["its later finding takes back its pass",
    { reviews: [], thumbsUp: [thumbsUp()], comments: [codex("P1", { path: "a", ...later })] },
    { ready: false, remarks: ["P1"] }],
  ["its cover note is no finding, unless it holds one",
    { reviews: [COVER, `${COVER} ![P2 Badge]`].map((body) => review("commented", { author: CODEX, body })) },
    { remarks: [`${COVER} ![P2 Badge]`] }],
  ...NOTICES.map(([author, body]) => [`"${body}" is no review`, { reviews: [], comments: [comment(body, { author })] },
    { remarks: [], review: "none", notice: body }, { reviewers: [author] }]),
  ["a notice from before the push is stale", { reviews: [], comments: [codex(NOTICES[0][1], { at: minute(-1) })] },
    { notice: undefined }],
  ["Copilot's overview is neither a finding nor an approval",
    { reviews: [review("commented", { author: COPILOT, body: "Copilot reviewed 2 out of 2 changed files" })],
      comments: [comment("Typo", { author: COPILOT, path: "a" })] },
    { ready: false, remarks: ["Typo"] }, { reviewers: [COPILOT] }],

  ["a summons is known until it is answered", { reviews: [], comments: [comment("/review", { author: "curator" })] },
    { summonedAt: minute(5) }],
  ["an answered one is not", { reviews: [request(later)], comments: [comment("/review")] }, { summonedAt: undefined }],
  ["nor a stranger's, nor one to a reviewer with no job",
    { reviews: [], comments: [comment("/review", { author: "stranger" }), comment("@codex review for races")] },
    { summonedAt: undefined, remarks: [] }],
  ["the user's own summons is no remark", { comments: [comment("!check")] }, { remarks: [] }, { review_request: "!check" }],
  ["the reviewer's breakdown is no remark", { reviews: [], comments: [said("**Claude encountered an error** after 2s")] },
    { remarks: [], review: "none" }],
  ["a request's summary is news", { reviews: [request()], comments: [said("Two faults", { at: minute(1) })] },
    { remarks: ["Two faults"] }],
];

function inBrief({ failedChecks, brokenChecks, changeRequests, remarks, notice, ...rest }) {
  return {
    ...rest,
    notice: notice?.body,
    failedChecks: failedChecks.map(({ name }) => name),
    brokenChecks: brokenChecks.map(({ name }) => name),
    changeRequests: changeRequests.map(({ author }) => author.login),
    remarks: remarks.map(({ body }) => body),
  };
}

for (const [name, fields, expected, policy] of CASES) {
  Deno.test(`assess: ${name}`, () => {
    const actual = inBrief(assess(readyPullRequest(fields), { ...POLICY, ...policy }));
    assert.deepEqual(actual, { ...actual, ...expected });
  });
}

const RUNS = { runs: 5000 };
const isReviewer = ({ login }) => POLICY.reviewers.includes(login);
const isTrusted = (author) => author.isCollaborator || isReviewer(author);

Deno.test("a pull request is never ready without every condition", () => {
  let readyCount = 0;
  forAll([anyPullRequest, fc.constantFrom([], [], ["test"])], (pr, required_checks) => {
    if (!assess(pr, { ...POLICY, required_checks }).ready) return;
    readyCount++;
    assert.deepEqual([pr.state, pr.mergeable], ["open", "mergeable"]);

    const passed = pr.checks.filter(({ conclusion }) => conclusion === "success").map(({ name }) => name);
    assert.ok([...required_checks, ...pr.requiredChecks].every((name) => passed.includes(name)));
    assert.ok(
      pr.checks.some((one) => one.conclusion === "success" && one.name !== "claude-review" && !one.followsReview),
    );
    for (const { name, conclusion } of pr.checks) {
      assert.match(conclusion, name === "claude-review" ? /^(?!pending)/ : /^(success|skipped|neutral)$/);
    }

    const hasJob = pr.checks.some(({ name, conclusion }) => name === "claude-review" && conclusion !== "skipped");
    const plusOnes = pr.thumbsUp.filter(({ author, at }) => author.login === CODEX && at > pr.pushedAt);
    const verdicts = [...plusOnes.map(({ at }) => review("approved", { author: CODEX, at })), ...pr.reviews]
      .filter(({ state }) => state !== "commented").sort((a, b) => a.at - b.at);
    const standing = verdicts.filter((one) =>
      one.state !== "dismissed" && one === verdicts.findLast(({ author }) => author.login === one.author.login)
    );
    const last = standing.findLast(({ author }) => isReviewer(author) || author.isCollaborator && !hasJob);
    assert.deepEqual([last.state, last.commit], ["approved", pr.head]);
    if (pr.checks.some(({ name, conclusion }) => name === "claude-review" && /fail|cancel|timed/.test(conclusion))) {
      assert.ok(
        verdicts.some(({ author, state }) => isReviewer(author) && author.login !== CODEX && state === "approved"),
      );
    }
    for (const { author, state } of new Map(verdicts.map((one) => [one.author.login, one])).values()) {
      assert.ok(!isTrusted(author) || state !== "changes-requested");
    }
  }, RUNS);
  assert.ok(readyCount > 100, `only ${readyCount} were ready`);
});

Deno.test("what strangers say changes nothing but their count", () => {
  forAll([anyPullRequest], (pr) => {
    const known = (items) => items.filter(({ author }) => isTrusted(author) || author.login === ACTIONS);
    const without = assess({ ...pr, reviews: known(pr.reviews), comments: known(pr.comments) }, POLICY);
    assert.deepEqual({ ...assess(pr, POLICY), strangers: without.strangers }, without);
  }, RUNS);
});

Deno.test("an open pull request is ready, has something to be done, or is waited for", () => {
  forAll([anyPullRequest], (pr) => {
    const found = assess({ ...pr, state: "open" }, POLICY);
    const obstacles = [...found.failedChecks, ...found.brokenChecks, ...found.changeRequests];
    assert.equal(found.ready, !(found.conflict || obstacles.length > 0 || found.waitingFor));
    assert.equal(new Set(obstacles).size, obstacles.length);
  }, RUNS);
});
