import assert from "node:assert/strict";
import { assess } from "../../lib/github/verdict.ts";
import { fc, forAll } from "../support/property.js";
import * as build from "../support/pull_requests.js";

const { ACTIONS, CODEX, OLD_HEAD, PLACEHOLDER, POLICY, REVIEWER } = build;
const { anyPullRequest, check, comment, minute, readyPullRequest, review, thumbsUp } = build;

const test = check("test");
const reviewJob = (conclusion) => check("claude-review", conclusion);
const request = (fields) => review("changes-requested", fields);
const said = (body, fields) => comment(body, { author: REVIEWER, ...fields });
const [earlier, later] = [{ commit: OLD_HEAD, at: minute(-5) }, { at: minute(9) }];
const PROSE = { approval_pattern: "^LGTM" };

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
  ["an outweighed review job is not a success", { checks: [reviewJob("failure")] }, { ready: false }],
  ["an approval does not outweigh a running review job", { checks: [test, reviewJob("pending")] },
    { ready: false, reviewUnderWay: true, waitingFor: "review" }],

  ["an approval of an earlier commit is none", { reviews: [review("approved", earlier)] },
    { ready: false, review: "none", waitingFor: "review" }],
  ["an approval of no commit is none", { reviews: [review("approved", { commit: null })] }, { ready: false }],
  ["a dismissal revives no earlier approval", { reviews: [review(), review("dismissed", later)] },
    { ready: false, review: "none" }],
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
  ["a finding after an approval is news", { comments: [said("P1", { path: "a", ...later })] }, { remarks: ["P1"] }],
  ["the reviewer's breakdown is no remark", { reviews: [], comments: [said("**Claude encountered an error** after 2s")] },
    { remarks: [], review: "none" }],
  ["a request's summary is news", { reviews: [request()], comments: [said("Two faults", { at: minute(1) })] },
    { remarks: ["Two faults"] }],
];

function inBrief({ failedChecks, brokenChecks, changeRequests, remarks, ...rest }) {
  return {
    ...rest,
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

const RUNS = { runs: 3000 };
const isReviewer = ({ login }) => POLICY.reviewers.includes(login);
const isTrusted = (author) => author.isCollaborator || isReviewer(author);

Deno.test("a pull request is never ready without every condition", () => {
  let readyCount = 0;
  forAll([anyPullRequest, fc.constantFrom([], [], ["test"])], (pr, required_checks) => {
    if (!assess(pr, { ...POLICY, required_checks }).ready) return;
    readyCount++;
    assert.ok(["open", "draft"].includes(pr.state) && pr.mergeable === "mergeable");

    const passed = pr.checks.filter(({ conclusion }) => conclusion === "success").map(({ name }) => name);
    assert.ok(passed.length > 0 && required_checks.every((name) => passed.includes(name)));
    for (const { name, conclusion } of pr.checks) {
      assert.match(conclusion, name === "claude-review" ? /^(?!pending)/ : /^(success|skipped|neutral)$/);
    }

    const hasJob = pr.checks.some(({ name, conclusion }) => name === "claude-review" && conclusion !== "skipped");
    const plusOnes = pr.thumbsUp.filter(({ author, at }) => author.login === CODEX && at > pr.pushedAt);
    const verdicts = [...plusOnes.map(({ at }) => review("approved", { author: CODEX, at })), ...pr.reviews]
      .filter(({ state }) => state !== "commented").sort((a, b) => a.at - b.at);
    const last = verdicts.findLast(({ author }) => isReviewer(author) || author.isCollaborator && !hasJob);
    assert.deepEqual([last.state, last.commit], ["approved", pr.head]);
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
