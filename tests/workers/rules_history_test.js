// The rules, over several looks at one worker.
import assert from "node:assert/strict";
import { decide } from "../../lib/workers/rules/decide.ts";
import * as prs from "../support/pull_requests.js";
import {
  completed,
  erred,
  exitedMidTurn,
  factsOf,
  failing,
  gist,
  green,
  life,
  other,
  running,
  unreviewed,
} from "./facts.js";

const { check, comment, minute, pullRequest, readyPullRequest, review, REVIEWER } = prs;
const NEW_HEAD = "c".repeat(40);

Deno.test("rules: done comes after the time to settle, is told once, and is taken back by a push", () => {
  const look = life({ pr: readyPullRequest() });
  const seen = [10, 10.5, 11, 12].map((at) => gist(look({ now: minute(at) })));
  assert.deepEqual(seen, ["idle", "idle", "done-ish told", "done-ish"]);
  assert.equal(look({ now: minute(13) }).supervision, "settled");
  assert.equal(gist(look({ now: minute(14), pr: readyPullRequest({ mergeable: "unknown" }) })), "done-ish");
  assert.equal(gist(look({ now: minute(15), pr: unreviewed({ head: NEW_HEAD }) })), "idle");
});

Deno.test("rules: a check that attaches two polls late starts the settling afresh", () => {
  const look = life();
  const late = (conclusion) => readyPullRequest({ checks: [...green, check("slow", conclusion)] });
  const polls = [
    readyPullRequest(),
    readyPullRequest(),
    late("pending"),
    late("success"),
    late("success"),
    late("success"),
  ];
  const seen = polls.map((pr, index) => look({ now: minute(10 + index / 2), pr }).status);
  assert.deepEqual(seen, ["idle", "idle", "idle", "idle", "idle", "done-ish"]);
});

Deno.test("rules: an outage changes no status and settles nothing, and is reported if it lasts", () => {
  const look = life({ pr: readyPullRequest() });
  look({ now: minute(10) });
  const prCache = { at: minute(10), pr: readyPullRequest(), error: "502" };
  assert.equal(gist(look({ now: minute(20), prCache })), "idle");
  assert.equal(gist(look({ now: minute(21) })), "done-ish told");
  assert.equal(gist(look({ now: minute(500), prCache: { ...prCache, at: minute(21) } })), "done-ish");

  const waiting = life({ prCache: { at: minute(10), pr: pullRequest(), error: "401" } });
  assert.deepEqual([11, 41, 90].map((at) => gist(waiting({ now: minute(at) }))), ["idle", "idle told", "idle"]);
});

Deno.test("rules: two rounds of fixes, then a person; a flapping check resets nothing", () => {
  const look = life();
  const heads = ["1", "2", "3"].map((digit) => failing({ head: digit.repeat(40) }));
  assert.deepEqual(heads.map((pr) => gist(look({ pr }))), ["active fix", "active fix", "waiting-human told"]);
  const flap = (conclusion) => ({ ...heads[2], checks: [check("test", conclusion, { id: "again" })] });
  assert.equal(gist(look({ pr: flap("pending") })), "idle");
  const last = look({ pr: flap("failure") });
  assert.equal(gist(last), "waiting-human");
  assert.equal(last.reason, "not done after 2 rounds of fixes: test failed");
});

Deno.test("rules: a worker that stops without pushing a fix is handed over, and one that pushed is not", () => {
  const pr = unreviewed({ reviews: [review("changes-requested")] });
  const [lazy, keen] = [life({ pr }), life({ pr })];
  assert.deepEqual([lazy(), lazy(), lazy()].map(gist), ["active fix", "waiting-human told", "waiting-human"]);
  assert.deepEqual([keen(), keen({ pr: { ...pr, head: NEW_HEAD, checks: [] } })].map(gist), ["active fix", "idle"]);
});

Deno.test("rules: publishing is asked for once", () => {
  const look = life();
  assert.deepEqual([look(), look(), look()].map(gist), ["active publish", "waiting-human told", "waiting-human"]);
});

Deno.test("rules: boss looks for a pull request for ten minutes, and again after each later turn", () => {
  const look = life({ worker: other });
  const turns = [{ now: minute(9) }, { now: minute(11) }, { now: minute(31), agent: completed(minute(30)) }];
  const seen = turns.map(look).map((decision) => `${gist(decision)} ${decision.supervision}`);
  assert.deepEqual(seen, ["idle told watching", "idle settled", "idle told watching"]);
});

Deno.test("rules: a reviewer that only comments is heard once, when it has finished", () => {
  const look = life();
  const saying = (body) => ({
    pr: unreviewed({ comments: [comment(body, { id: "1", author: REVIEWER, at: minute(6) })] }),
  });
  const seen = [prs.PLACEHOLDER, "Two terms lack evidence.", "Two terms lack evidence."].map((body) =>
    gist(look(saying(body)))
  );
  assert.deepEqual(seen, ["idle", "active fix", "waiting-human told"]);
});

Deno.test("rules: a broken job is run again once for each commit, and costs no round", () => {
  const look = life();
  const broken = (id, head) => ({
    pr: pullRequest({ ...head && { head }, checks: [check("test", "cancelled", { id }), check("claude-review")] }),
  });
  const seen = [broken("1"), broken("1"), broken("2"), broken("3", NEW_HEAD)].map(look);
  assert.deepEqual(seen.map(gist), ["idle rerun", "idle", "waiting-human told", "idle rerun"]);
  assert.match(seen[2].reason, /test broke twice. The worker is not at fault/);
  assert.equal(seen[3].ruleState.rounds, 0);
});

const brokenReview = (id, at, more) => ({
  now: minute(at),
  pr: pullRequest({ checks: [check("test"), check("claude-review", "failure", { id })] }),
  ...more,
});

Deno.test("rules: a broken review job is run again at once, then in its turn, and handed over only at the time-out", () => {
  const look = life();
  const seen = [
    brokenReview("1", 10),
    brokenReview("2", 11, { mayRetry: true }),
    brokenReview("2", 30, { mayRetry: true }),
    brokenReview("3", 369),
    brokenReview("3", 371),
  ].map(look);
  assert.deepEqual(seen.map(gist), ["idle rerun", "idle", "idle rerun", "idle", "waiting-human told"]);
  assert.match(seen[4].reason, /claude-review has been broken for over 6h. The worker is not at fault/);
});

Deno.test("rules: in an outage a review job waits for its turn, and its worker has no report of its own", () => {
  const look = life({ isInOutage: true });
  const seen = [brokenReview("1", 10), brokenReview("1", 400), brokenReview("1", 500, { mayRetry: true })].map(look);
  assert.deepEqual(seen.map(gist), ["idle", "waiting-human", "idle rerun"]);
  assert.equal(seen[1].supervision, "watching");
  assert.equal(look({ now: minute(501), pr: readyPullRequest() }).ruleState.reviewJob.brokenSince, undefined);
});

Deno.test("rules: a task past its budget is interrupted once, and asked for nothing more until it is retried", () => {
  const look = life({ settings: { task_budget: "1M" } });
  const used = (output, more) => ({ ...more, worker: { usage: { input: 1, cached: 9e9, output }, ...more.worker } });
  const restarted = { ruleState: { handled: [], rounds: 0, nudges: 0, restart: { at: 1, tokens: 2.5e6, usd: 0 } } };
  const seen = [
    used(9e5, { agent: running(minute(9)) }),
    used(1e6, { agent: running(minute(9)) }),
    used(1e6, { agent: exitedMidTurn(), worker: { stage: "parked" } }),
    used(1.5e6, { agent: running(minute(9)) }),
    used(2e6, { agent: running(minute(9)) }),
    used(2.5e6, { agent: exitedMidTurn(), worker: { stage: "parked", ...restarted } }),
  ].map(look);
  const stopped = "waiting-human interrupt told";
  assert.deepEqual(seen.map(gist), ["active", stopped, "waiting-human", "active", stopped, "active continue"]);
  const [, , again] = [running(minute(9)), exitedMidTurn(), exitedMidTurn()].map((agent) =>
    look(used(3.5e6, { agent }))
  );
  for (const { reason } of [seen[2], again]) assert.match(reason, /task_budget of 1M tokens.*boss retry review-sdha/);
});

Deno.test("rules: a review that never comes ends in a report, which outlasts a restart", () => {
  const look = life({ pr: unreviewed() });
  assert.deepEqual([10, 69, 71].map((at) => gist(look({ now: minute(at) }))), ["idle", "idle", "waiting-human told"]);
  const restarted = look({ now: minute(80), awakeSince: minute(80) });
  assert.deepEqual([gist(restarted), restarted.reason], ["waiting-human", "it has waited over 1h for a review"]);
});

Deno.test("rules: a nudge that does not help, or a third, is for a person", () => {
  const again = life();
  assert.equal(gist(again({ agent: erred() })), "active continue");
  const second = again({ now: minute(12), agent: erred(minute(11)) });
  assert.equal(gist(second), "waiting-human told");
  assert.match(
    second.reason,
    /ended in an error: 500\. Asking it to go on did not help\. Look with `boss peek review-sdha`/,
  );

  const look = life({ pr: pullRequest() });
  const seen = [10, 20, 30].map((at) => {
    look({ now: minute(at), agent: completed(minute(at)) });
    return gist(look({ now: minute(at + 2), agent: erred(minute(at + 1)) }));
  });
  assert.deepEqual(seen, ["active continue", "active continue", "waiting-human told"]);
});

Deno.test("rules: an agent is not stuck for the hours that its question waited", () => {
  const look = life();
  look({ agent: { state: "needs-input", detail: "Run it?", progressAt: minute(0) } });
  const seen = [300, 329, 331].map((at) => gist(look({ now: minute(at), agent: running(minute(0)) })));
  assert.deepEqual(seen, ["active", "active", "active continue"]);
});

Deno.test("rules: only an agent that hangs is restarted to be nudged", () => {
  assert.equal(decide(factsOf({ agent: running(minute(-30)) })).action.restarts, true);
  assert.equal(decide(factsOf({ agent: erred() })).action.restarts, false);
});

Deno.test("rules: a usage limit is tried again in its turn, and costs no nudge", () => {
  const look = life({ pr: pullRequest() });
  const limited = (at, now, more) =>
    look({ now: minute(now), agent: erred(minute(at), { blocker: "usage-limit" }), ...more });
  const seen = [
    limited(0, 1),
    limited(0, 14),
    limited(0, 16, { mayRetry: true }),
    limited(16, 17, { mayRetry: true }),
    limited(16, 18, { mayRetry: true }),
  ];
  assert.deepEqual(seen.map(gist), ["blocked", "blocked", "active continue", "blocked", "active continue"]);
  assert.equal(seen[4].ruleState.blocked.blocker, "usage-limit");
  const { ruleState } = look({ now: minute(20), agent: completed(minute(19)) });
  assert.deepEqual([ruleState.blocked, ruleState.nudges], [undefined, 0]);
});

Deno.test("rules: losing the tmux server costs no nudge, unless it keeps happening", () => {
  const look = life({ agent: exitedMidTurn(), loss: "server" });
  const seen = Array.from({ length: 5 }, () => look());
  assert.deepEqual(seen.map(({ ruleState }) => ruleState.nudges), [0, 0, 0, 1, 1]);
  assert.equal(gist(seen[4]), "waiting-human told");
});

Deno.test("rules: a fix waits for a place, unless the worker still holds its own", () => {
  const waiting = decide(factsOf({ pr: failing(), hasSlot: false }));
  assert.deepEqual([gist(waiting), waiting.supervision, waiting.ruleState.rounds], ["idle", "needs-slot", 0]);
  assert.equal(gist(decide(factsOf({ pr: failing(), hasSlot: false, worker: { status: "active" } }))), "active fix");
});

Deno.test("rules: boss stays to see what comes of a visit to a worker that it had given up", () => {
  const facts = { pr: failing(), ruleState: { rounds: 2 } };
  assert.equal(decide(factsOf(facts)).supervision, "settled");
  assert.equal(decide(factsOf({ ...facts, person: "attached" })).supervision, "watching");
});
