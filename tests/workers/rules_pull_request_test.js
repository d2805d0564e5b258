// The rules for drafts, unfinished work, rounds, summonses and a red base, over several looks at one worker.
import assert from "node:assert/strict";
import { FIXES_BASE } from "../../lib/workers/rules/red_base.ts";
import { MAX_RENEWALS } from "../../lib/workers/rules/rounds.ts";
import * as prs from "../support/pull_requests.js";
import { failing, gist, green, life, unreviewed } from "./facts.js";

const { check, CODEX, comment, minute, pullRequest, readyPullRequest, review } = prs;
const AT_ONCE = { settle_seconds: 0 };
const head = (n) => n.toString(16).repeat(40);
const approved = (n, fields) => ({ pr: readyPullRequest({ head: head(n), ...fields }) });
const refused = (n) => ({
  pr: unreviewed({ head: head(n), reviews: [review("changes-requested", { commit: head(n) })] }),
});
const kinds = ({ action }) => action?.request?.obstacles.map(({ kind }) => kind);

Deno.test("rules: a draft is asked about once, at no cost, and is done only when it is ready or kept", () => {
  const look = life({ pr: readyPullRequest({ state: "draft" }), settings: AT_ONCE });
  const [asked, kept] = [look(), look()];
  assert.deepEqual([kinds(asked), asked.ruleState.rounds, gist(kept)], [["draft"], 0, "waiting-human told"]);
  assert.equal(gist(look({ pr: readyPullRequest() })), "done-ish told");
  assert.equal(gist(look({ settings: { ...AT_ONCE, drafts: "keep" } })), "done-ish");
  assert.deepEqual(kinds(life()({ pr: failing({ state: "draft" }) })), ["check", "draft"]);
});

Deno.test("rules: a pull request that a person makes a draft again is theirs", () => {
  const look = life({ settings: AT_ONCE });
  const seen = ["open", "draft"].map((state) => gist(look({ pr: readyPullRequest({ state }) })));
  assert.deepEqual(seen, ["done-ish told", "waiting-human told"]);
});

for (
  const [branchState, words] of [
    [{ uncommitted: { files: ["a.md", "b.md"], count: 9 } }, "it has not committed a.md, b.md and 7 more"],
    [{ operation: "rebase" }, "it has left a rebase half done"],
    [
      { operation: "merge", uncommitted: { files: ["a.md"], count: 1 } },
      "it has left a merge half done, and has not committed a.md",
    ],
  ]
) {
  Deno.test(`rules: asked once, then handed over: ${words}`, () => {
    const look = life({ pr: readyPullRequest(), settings: AT_ONCE, branchState });
    const [asked, ignored] = [look(), look()];
    assert.deepEqual([asked, ignored].map(gist), ["active commit", "waiting-human told"]);
    assert.equal(ignored.reason, `${words}, though it was asked`);
    assert.equal(gist(look({ branchState: {} })), "done-ish told");
  });
}

Deno.test("rules: max_rounds is the number of fixes that are asked for", () => {
  for (const max_rounds of [0, 1, 3]) {
    const look = life({ settings: { max_rounds } });
    const seen = [1, 2, 3, 4].slice(0, max_rounds + 1).map((n) => gist(look(refused(n))));
    assert.deepEqual(seen, [...Array(max_rounds).fill("active fix"), "waiting-human told"]);
  }
});

Deno.test("rules: a reviewer whose job was broken while the rounds went by gets one for its findings", () => {
  const checks = [check("test", "failure"), check("claude-review", "failure")];
  const unheard = (n) => ({ pr: pullRequest({ head: head(n), checks }) });
  const after = (...rest) => {
    const look = life();
    return [unheard(1), unheard(2), ...rest].map((facts) => gist(look(facts))).slice(2);
  };
  assert.deepEqual(after(refused(3), refused(4)), ["active fix", "waiting-human told"]);
  assert.deepEqual(after(unheard(3)), ["waiting-human told"]);
});

Deno.test("rules: an approval renews the rounds", () => {
  const look = life({ settings: AT_ONCE });
  const seen = [refused(1), refused(2), approved(3), refused(3), refused(4), refused(5)].map(look);
  const fixes = ["active fix", "active fix"];
  assert.deepEqual(seen.map(gist), [...fixes, "done-ish told", ...fixes, "waiting-human told"]);
  assert.equal(seen[5].ruleState.earlierRounds, 2);

  const wonOver = life();
  const late = [refused(1), refused(2), ...[3, 4, 5].map((n) => ({ pr: failing({ head: head(n) }) }))];
  assert.deepEqual(late.map(wonOver).map(gist), [...fixes, ...fixes, "waiting-human told"]);
});

Deno.test("rules: two bots that disagree on every commit do not go on for ever", () => {
  const look = life();
  const finding = (n) => comment(`P1 number ${n}`, { author: CODEX, path: "a", at: minute(9) });
  const seen = Array.from({ length: 15 }, (_, n) => gist(look(approved(n, { comments: [finding(n)] }))));
  assert.equal(seen.filter((one) => one === "active fix").length, MAX_RENEWALS + 2);
});

Deno.test("rules: conflicts have three tries of their own", () => {
  const look = life({ ruleState: { rounds: 2 } });
  const seen = [1, 2, 3, 4].map((n) => look({ pr: pullRequest({ head: head(n), mergeable: "conflicting" }) }));
  assert.deepEqual(seen.map(gist), ["active fix", "active fix", "active fix", "waiting-human told"]);
  assert.deepEqual([seen[3].reason, seen[3].ruleState.rounds], ["not done after 3 conflicts: it is in conflict", 2]);
});

Deno.test("rules: a job is not run again over a review that someone has just asked for", () => {
  const withoutJob = check("Claude Code Review", "cancelled", { jobId: undefined });
  for (const cancelled of [check("claude-review", "cancelled", { endedAt: minute(6) }), withoutJob]) {
    const look = life({ pr: pullRequest({ checks: [check("test"), cancelled], comments: [comment("/review")] }) });
    const waiting = look();
    assert.deepEqual([gist(waiting), waiting.ruleState.reviewJob], ["idle", undefined]);
    assert.equal(gist(look({ now: minute(66) })), "idle rerun");
  }
});

Deno.test("rules: review_request is posted once for each commit that is fit for a review", () => {
  const look = life({ settings: { review_request: "@codex review" } });
  const posted = [comment("@codex review", { author: "curator" })];
  const seen = [
    pullRequest(),
    pullRequest({ comments: posted }),
    pullRequest({ head: head(1), comments: posted, mergeable: "conflicting" }),
    pullRequest({ head: head(2), comments: posted, checks: [check("test", "pending")] }),
    readyPullRequest({ head: head(3) }),
  ].map((pr) => look({ pr }));
  assert.deepEqual(seen.map(gist), ["idle comment", "idle", "active fix", "idle comment", "idle"]);
  assert.deepEqual([seen[0].action.earlier, seen[3].action.earlier], [0, 1]);
  assert.equal(gist(life()({ pr: pullRequest() })), "idle", "it is unset by default");
});

Deno.test("rules: a wait says why it may never end", () => {
  const quota = comment("You have reached your Codex usage limits for code reviews.", { author: CODEX });
  const reasons = [
    unreviewed({ comments: [quota] }),
    readyPullRequest({ requiredChecks: ["test (3.12)"] }),
    readyPullRequest({ checks: [check("claude-review")] }),
  ].map((pr) => life()({ pr }).reason);
  assert.deepEqual(reasons, [
    `waiting for a review: ${CODEX} says "${quota.body}"`,
    "waiting for checks: test (3.12) must succeed",
    "waiting for checks: none has tested the commit",
  ]);
});

Deno.test("rules: a token that may not read checks is named at once, with the cure", () => {
  const decision = life()({ pr: readyPullRequest({ checks: [], checksRefusal: "Resource not accessible" }) });
  assert.equal(gist(decision), "waiting-human told");
  assert.match(decision.reason, /^the token may not read checks.*classic token.*boss refresh/);
});

const withBase = (onBase, fields) => ({
  pr: readyPullRequest({ checks: [check("test", "failure", { onBase }), ...green.slice(1)], ...fields }),
});

Deno.test("rules: a check that fails on the base costs nothing, and a mended base is taken in", () => {
  const look = life({ settings: { max_rounds: 0 } });
  const [waiting, unsure, mended] = [withBase("failing"), withBase(undefined), withBase("passing")].map(look);
  assert.deepEqual([gist(waiting), waiting.reason], ["idle", "waiting for main, where test fails too"]);
  assert.deepEqual(
    [waiting, unsure].map(({ ruleState }) => ruleState.redBase),
    Array(2).fill({ branch: "main", checks: ["test"] }),
  );
  assert.deepEqual([kinds(mended), mended.ruleState.rounds, mended.ruleState.redBase], [["base"], 0, undefined]);
  assert.deepEqual(kinds(look({ ...withBase("passing", { head: head(1) }), settings: {} })), ["check"]);
});

Deno.test("rules: a push that was made while the base was red is still asked to take in its fix", () => {
  const look = life();
  look(withBase("failing"));
  const mended = look(withBase("passing", { head: head(1) }));
  assert.deepEqual([kinds(mended), mended.ruleState.rounds], [["base"], 0]);
  assert.deepEqual(kinds(look(withBase("passing", { head: head(2) }))), ["check"]);
});

Deno.test("rules: a worker that was handed over takes in a mended base, and is not reported again if that is no help", () => {
  const look = life({ ruleState: { rounds: 2 } });
  const looks = [withBase("passing"), withBase("failing"), withBase("passing"), withBase("passing", { head: head(1) })];
  const seen = looks.map((facts) => look(facts));
  assert.deepEqual(seen.map(gist), ["waiting-human told", "idle", "active fix", "waiting-human"]);
  assert.deepEqual(seen.map(({ ruleState }) => ruleState.handOvers), [1, 1, 1, 2]);
});

Deno.test("rules: a red base holds back only its own check, until the time-out or a prod", () => {
  const look = life();
  assert.deepEqual(kinds(look(withBase("failing", { comments: [comment()] }))), ["comment"]);
  const seen = [10, 369, 371].map((at) => gist(look({ ...withBase("failing"), now: minute(at) })));
  assert.deepEqual(seen, ["idle", "idle", "waiting-human"]);
  assert.deepEqual(kinds(look({ ...withBase("passing"), now: minute(400) })), ["base"]);
  assert.deepEqual(kinds(life({ ruleState: { handled: [FIXES_BASE] } })(withBase("failing"))), ["check"]);
});
