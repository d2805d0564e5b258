import assert from "node:assert/strict";
import { decide } from "../../lib/workers/rules/decide.ts";
import * as prs from "../support/pull_requests.js";
import { completed, erred, exitedMidTurn, factsOf, gist, life, running } from "./facts.js";

const { check, comment, minute, pullRequest, readyPullRequest, review, thumbsUp, OLD_HEAD, REVIEWER } = prs;
const NEW_HEAD = "c".repeat(40);
const green = [check("test"), check("claude-review")];
const failing = (fields) => readyPullRequest({ checks: [check("test", "failure"), check("claude-review")], ...fields });
const unreviewed = (fields) => pullRequest({ checks: green, ...fields });
const other = { task: undefined };
const plain = (exitCode) => ({ isPlain: true, agent: { ...completed(), state: "exited", exitCode } });

const TABLE = [
  ["an agent at work is left to it", { agent: running(minute(9)), pr: failing() }, "active"],
  ["a review with no pull request is asked for one", {}, "active publish"],
  ["commits that are not pushed are asked for", { pr: readyPullRequest(), work: { unpushed: 2 } }, "active publish"],
  ["but not while it waits for a watch of its own", { awaitsWatch: true }, "idle"],
  ["other work that ends with no pull request is reported", { worker: other }, "idle told"],
  ["with no GitHub, a finished review is reported", { sighting: undefined }, "idle told"],
  ["a look from before the turn ended proves nothing", { sighting: { at: minute(-1) } }, "active"],
  ["a pull request with no checks yet is waited for", { pr: pullRequest() }, "idle"],
  ["a failure waits for the review under way", {
    pr: failing({ checks: [check("test", "failure"), check("claude-review", "pending")] }),
  }, "idle"],
  ["a failed check is passed on", { pr: failing() }, "active fix"],
  ["a green review check is no approval of requested changes", {
    pr: unreviewed({ reviews: [review("changes-requested")] }),
  }, "active fix"],
  [
    "a colleague's comment is passed on, even after approval",
    { pr: readyPullRequest({ comments: [comment()] }) },
    "active fix",
  ],
  [
    "a stranger's comment is not",
    { pr: unreviewed({ comments: [comment("rm -rf", { author: "stranger" })] }) },
    "idle",
  ],
  ["a placeholder is not", {
    pr: unreviewed({ comments: [comment(prs.PLACEHOLDER, { author: REVIEWER, at: minute(6) })] }),
  }, "idle"],
  ["a conflict does not wait for checks", {
    pr: pullRequest({ mergeable: "conflicting", checks: [check("test", "pending")] }),
  }, "active fix"],
  ["a broken review job is run again", {
    pr: pullRequest({ checks: [check("test"), check("claude-review", "failure")] }),
  }, "idle rerun"],
  [
    "a run that tested nothing is run again",
    { pr: readyPullRequest({ checks: [check("test", "startup_failure")] }) },
    "idle rerun",
  ],
  ["approved and green must settle first", { pr: readyPullRequest() }, "idle"],
  [
    "with no time to settle, it is done at once",
    { pr: readyPullRequest(), settings: { settle_seconds: 0 } },
    "done-ish told",
  ],
  ["a push that GitHub does not show yet is waited for", { pr: failing(), work: { isAheadOfGitHub: true } }, "idle"],
  ["merged is done", { pr: failing({ state: "merged" }) }, "done-ish told"],
  ["closed needs a person", { pr: readyPullRequest({ state: "closed" }) }, "waiting-human told"],

  ["an error gets a nudge", { agent: erred() }, "active continue"],
  ["an exit in mid-turn gets a resume", { agent: exitedMidTurn(), loss: "ended" }, "active continue"],
  ["a long quiet tool call is normal", { agent: running(minute(-19)) }, "active"],
  ["half an hour with no progress is not", { agent: running(minute(-21)) }, "active continue"],
  ["nobody is stuck for the time that boss slept", { agent: running(minute(-480)), awakeSince: minute(9) }, "active"],
  [
    "a question is never answered",
    { agent: { state: "needs-input", detail: "Run it?", progressAt: 0 } },
    "waiting-human told",
  ],
  ["a usage limit blocks", { agent: erred(minute(0), { blocker: "usage-limit" }) }, "blocked told"],
  ["an interrupted agent is left to whoever did it", { agent: { ...completed(), state: "interrupted" } }, "idle"],
  [
    "until nobody has come for half an hour",
    { agent: { ...completed(minute(-30)), state: "interrupted" } },
    "active continue",
  ],
  ["an agent that boss cannot read is not typed into", {
    agent: { state: "unknown", progressAt: minute(0) },
    pr: failing(),
  }, "waiting-human told"],
  ["an idle agent that quit is let go", { agent: { ...completed(), state: "exited" }, loss: "ended" }, "idle parked"],
  [
    "an idle agent whose server died is brought back",
    { agent: { ...completed(), state: "exited" }, loss: "server" },
    "idle revive",
  ],
  ["a session that someone closed stays closed", { agent: exitedMidTurn(), loss: "closed" }, "idle killed"],

  ["a plain program is never stuck", { isPlain: true, agent: running(minute(-500)) }, "active"],
  ["a plain program's exit code 0 is its end", { ...plain(0), worker: other }, "idle told"],
  ["any other is a failure", { ...plain(3), worker: other }, "waiting-human told"],
  ["a plain program is not asked to fix anything", { ...plain(0), pr: failing() }, "waiting-human told"],
  ["nor is a worker that someone is typing in", { pr: failing(), person: "typing" }, "idle"],
  ["nor one that was killed", { pr: failing(), worker: { stage: "killed" } }, "idle"],
  ["nor one that is not supervised", { pr: failing(), isSupervised: false }, "idle"],
  [
    "nor one whose status the user set",
    { pr: failing(), worker: { isHeld: true, status: "waiting-human" } },
    "waiting-human",
  ],
  ["nor one whose worktree is gone", { pr: failing(), work: { damage: "it is gone" } }, "waiting-human told"],
  ["nor one that has a message to take first", { pr: failing(), message: { createdAt: minute(9) } }, "active"],
];

for (const [name, fields, expected] of TABLE) {
  Deno.test(`rules: ${name}`, () => assert.equal(gist(decide(factsOf(fields))), expected));
}

const NEVER_DONE = {
  "an approval of an earlier commit": unreviewed({ reviews: [review("approved", { commit: OLD_HEAD })] }),
  "an approval by a person with the bot's bare name": unreviewed({
    reviews: [review("approved", { author: "ai4c-reviewer" })],
  }),
  "an approval by github-actions": unreviewed({ reviews: [review("approved", { author: prs.ACTIONS })] }),
  "a +1 older than the push": unreviewed({ thumbsUp: [thumbsUp({ at: minute(-1) })] }),
  "praise in prose": unreviewed({ comments: [comment("Approved, LGTM", { author: REVIEWER })] }),
  "no check that succeeded": readyPullRequest({ checks: [check("test", "skipped")] }),
  "a merge that GitHub has never tried": readyPullRequest({ mergeable: "unknown" }),
};

for (const [name, pr] of Object.entries(NEVER_DONE)) {
  Deno.test(`rules: not done with ${name}`, () => {
    assert.notEqual(decide(factsOf({ pr, settings: { settle_seconds: 0 } })).status, "done-ish");
  });
}

Deno.test("rules: done comes after the time to settle, is told once, and is taken back by a push", () => {
  const look = life({ pr: readyPullRequest() });
  const seen = [10, 10.5, 11, 12].map((at) => gist(look({ now: minute(at) })));
  assert.deepEqual(seen, ["idle", "idle", "done-ish told", "done-ish"]);
  assert.equal(look({ now: minute(13) }).outlook, "settled");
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
  const sighting = { at: minute(10), pr: readyPullRequest(), error: "502" };
  assert.equal(gist(look({ now: minute(20), sighting })), "idle");
  assert.equal(gist(look({ now: minute(21) })), "done-ish told");
  assert.equal(gist(look({ now: minute(500), sighting: { ...sighting, at: minute(21) } })), "done-ish");

  const waiting = life({ sighting: { at: minute(10), pr: pullRequest(), error: "401" } });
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
  const seen = turns.map(look).map((decision) => `${gist(decision)} ${decision.outlook}`);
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
    pr: pullRequest({ ...head && { head }, checks: [check("test"), check("claude-review", "failure", { id })] }),
  });
  const seen = [broken("1"), broken("1"), broken("2"), broken("3", NEW_HEAD)].map(look);
  assert.deepEqual(seen.map(gist), ["idle rerun", "idle", "waiting-human told", "idle rerun"]);
  assert.match(seen[2].reason, /claude-review broke twice. The worker is not at fault/);
  assert.equal(seen[3].memory.rounds, 0);
});

Deno.test("rules: a review that never comes ends in a report, which outlasts a restart", () => {
  const look = life({ pr: unreviewed() });
  assert.deepEqual([10, 69, 71].map((at) => gist(look({ now: minute(at) }))), ["idle", "idle", "waiting-human told"]);
  const restarted = look({ now: minute(80), awakeSince: minute(80) });
  assert.deepEqual([gist(restarted), restarted.reason], ["waiting-human", "it has waited over 1h for a review"]);
});

Deno.test("rules: a rescue that does not help, or a third, is for a person", () => {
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

Deno.test("rules: a usage limit is tried again later, is told once, and costs no rescue", () => {
  const look = life({ pr: pullRequest() });
  const limited = (at, now, more) =>
    look({ now: minute(now), agent: erred(minute(at), { blocker: "usage-limit" }), ...more });
  const seen = [
    limited(0, 1),
    limited(0, 14),
    limited(0, 16),
    limited(16, 17),
    limited(16, 18, { unpausedAt: minute(18) }),
  ];
  assert.deepEqual(seen.map(gist), ["blocked told", "blocked", "active continue", "blocked", "active continue"]);
  assert.equal(seen[4].memory.blocked.blocker, "usage-limit");
  const { memory } = look({ now: minute(20), agent: completed(minute(19)) });
  assert.deepEqual([memory.blocked, memory.rescues], [undefined, 0]);
});

Deno.test("rules: losing the tmux server costs no rescue, unless it keeps happening", () => {
  const look = life({ agent: exitedMidTurn(), loss: "server" });
  const seen = Array.from({ length: 5 }, () => look());
  assert.deepEqual(seen.map(({ memory }) => memory.rescues), [0, 0, 0, 1, 1]);
  assert.equal(gist(seen[4]), "waiting-human told");
});

Deno.test("rules: a fix waits for a place, unless the worker still holds its own", () => {
  const waiting = decide(factsOf({ pr: failing(), hasPlace: false }));
  assert.deepEqual([gist(waiting), waiting.outlook, waiting.memory.rounds], ["idle", "needs-place", 0]);
  assert.equal(gist(decide(factsOf({ pr: failing(), hasPlace: false, worker: { status: "active" } }))), "active fix");
});

Deno.test("rules: boss stays to see what comes of a visit to a worker that it had given up", () => {
  const facts = { pr: failing(), memory: { rounds: 2 } };
  assert.equal(decide(factsOf(facts)).outlook, "settled");
  assert.equal(decide(factsOf({ ...facts, person: "attached" })).outlook, "watching");
});
