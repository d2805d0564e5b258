import assert from "node:assert/strict";
import { assess } from "../../lib/github/verdict.ts";
import { fc, forAll } from "../support/property.js";
import { anyPullRequest, CODEX, HEAD, minute, POLICY } from "../support/pull_requests.js";
import { completed, erred, exitedMidTurn, life, running, SETTINGS } from "./facts.js";

const rarely = (value, usual) => fc.oneof({ arbitrary: fc.constant(usual), weight: 7 }, fc.constant(value));

/** Some looks at one situation, a poll apart. */
const anyStretch = fc.record({
  pr: fc.option(anyPullRequest, { nil: undefined, freq: 10 }),
  agent: fc.oneof({ arbitrary: fc.constant(completed), weight: 9 }, fc.constantFrom(running, erred, exitedMidTurn)),
  branchState: fc.record({
    unpushed: rarely(1, 0),
    isAheadOfGitHub: rarely(true, false),
    uncommitted: rarely({ files: ["notes.md"], count: 1 }, undefined),
  }),
  hasSlot: rarely(false, true),
  isOffline: rarely(true, false),
  looks: fc.integer({ min: 1, max: 4 }),
});
const anyHistory = fc.array(anyStretch, { minLength: 1, maxLength: 8 });

/** Lives through a history, and gives each look's facts with its decision. */
function live(history) {
  const look = life();
  let [now, prCache] = [minute(10), { at: 0 }];
  return history.flatMap(({ pr, agent, isOffline, looks, ...rest }) =>
    Array.from({ length: looks }, () => {
      now += SETTINGS.poll_seconds * 1000;
      prCache = isOffline ? { ...prCache, error: "502" } : { at: now, pr };
      const facts = { ...rest, now, prCache, agent: agent(minute(9)) };
      return { ...facts, ...look(facts) };
    })
  );
}

/** The manual's conditions for done, written afresh and as plainly as they can be. */
function assertApprovedAndGreen({ prCache: { pr }, branchState }) {
  const isReviewJob = ({ name }) => name === "claude-review";
  const hasReviewJob = pr.checks.some((check) => isReviewJob(check) && check.conclusion !== "skipped");
  const counts = ({ login, isCollaborator }) => POLICY.reviewers.includes(login) || isCollaborator && !hasReviewJob;
  assert.ok(
    pr.reviews.some(({ state, commit, author }) => state === "approved" && commit === HEAD && counts(author)) ||
      pr.thumbsUp.some(({ author, at }) => author.login === CODEX && at > pr.pushedAt),
  );
  for (const check of pr.checks) {
    assert.notEqual(check.conclusion, "pending");
    assert.ok(isReviewJob(check) || ["success", "skipped", "neutral"].includes(check.conclusion));
  }
  const passed = pr.checks.filter(({ conclusion }) => conclusion === "success");
  assert.ok(passed.some((check) => !isReviewJob(check) && !check.followsReview));
  assert.ok(pr.requiredChecks.every((required) => passed.some(({ name }) => name === required)));
  const lastVerdicts = new Map(
    pr.reviews.filter(({ state }) => state !== "commented").map((each) => [each.author.login, each]),
  );
  assert.ok(
    ![...lastVerdicts.values()].some(({ state, author }) => state === "changes-requested" && author.isCollaborator),
  );
  assert.notEqual(pr.mergeable, "conflicting");
  assert.equal(pr.state, "open");
  assert.deepEqual([branchState.unpushed, branchState.isAheadOfGitHub, branchState.uncommitted], [0, false, undefined]);
}

Deno.test("a worker never becomes done-ish unless it is merged, or has been approved and green for the time to settle", () => {
  let cases = 0;
  forAll([anyHistory], (history) => {
    const looks = live(history);
    for (const [index, look] of looks.entries()) {
      if (look.status !== "done-ish" || look.prCache.pr.state === "merged") continue;
      cases++;
      assertApprovedAndGreen(look);
      const since = look.prCache.at - SETTINGS.settle_seconds * 1000;
      const earlier = looks.slice(0, index).filter(({ now }) => now >= since);
      assert.ok(looks[0].now <= since);
      earlier.forEach(assertApprovedAndGreen);
    }
  }, { runs: 5000 });
  assert.ok(cases > 50, `only ${cases} looks were done-ish`);
});

Deno.test("no cause is acted on twice, and no worker is asked more than its share", () => {
  let fixes = 0;
  forAll([anyHistory], (history) => {
    const actions = live(history).flatMap(({ action }) => action ?? []);
    const requests = Object.groupBy(actions.flatMap(({ request }) => request ?? []), ({ kind }) => kind);
    const causes = [
      ...(requests.fix ?? []).flatMap(({ obstacles }) => obstacles.map(({ cause }) => cause)),
      ...actions.flatMap(({ checks = [] }) => checks.map(({ name }) => `rerun ${name}`)),
    ];
    assert.equal(new Set(causes).size, causes.length);
    const asking = (...kinds) =>
      (requests.fix ?? []).filter(({ obstacles }) => obstacles.some(({ kind }) => kinds.includes(kind))).length;
    // There is one commit here, and so at most one approval to renew the rounds.
    const wasApproved = history.some(({ pr }) => pr && assess(pr, POLICY).review === "approved");
    assert.ok(asking("check", "review", "comment") <= (wasApproved ? 4 : 2));
    assert.ok(asking("conflict") <= 1 && asking("draft") <= 1 && (requests.continue?.length ?? 0) <= 2);
    assert.ok((requests.commit?.length ?? 0) <= 1 + (requests.fix?.length ?? 0));
    // Once for a pull request, and once for commits left behind by the task and by each round of fixes.
    assert.ok((requests.publish?.length ?? 0) <= 2 + (requests.fix?.length ?? 0));
    fixes += requests.fix?.length ?? 0;
  }, { runs: 1500 });
  assert.ok(fixes > 100, `only ${fixes} fixes were asked for`);
});

Deno.test("while nothing changes, boss soon has nothing to send and nothing to tell", () => {
  forAll([anyHistory, anyStretch], (history, last) => {
    const looks = live([...history, { ...last, looks: 8 }]).slice(-3);
    assert.deepEqual(looks.filter(({ action, isNews }) => action || isNews), []);
  }, { runs: 1000 });
});

Deno.test("an agent that is making progress is never sent anything", () => {
  forAll([anyHistory], (history) => {
    assert.deepEqual(live(history).filter(({ agent, action }) => agent.state === "running" && action), []);
  });
});

Deno.test("no worker is asked to fix a check while it fails on the base branch", () => {
  let waits = 0;
  forAll([anyHistory], (history) => {
    for (const { action, ruleState } of live(history)) {
      assert.ok(!action?.request?.obstacles?.some(({ check }) => check?.onBase === "failing"));
      if (ruleState.redBase) waits++;
    }
  }, { runs: 1000 });
  assert.ok(waits > 50, `only ${waits} looks met a red base`);
});
