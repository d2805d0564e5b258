// The rules, on one look at a worker.
import assert from "node:assert/strict";
import { decide, decideWithoutActing } from "../../lib/workers/rules/decide.ts";
import * as prs from "../support/pull_requests.js";
import { completed, erred, exitedMidTurn, factsOf, failing, gist, other, running, unreviewed } from "./facts.js";

const { check, comment, minute, pullRequest, readyPullRequest, review, thumbsUp, OLD_HEAD, REVIEWER } = prs;
const plain = (exitCode) => ({ isPlain: true, agent: { ...completed(), state: "exited", exitCode } });

const TABLE = [
  ["an agent at work is left to it", { agent: running(minute(9)), pr: failing() }, "active"],
  ["a review with no pull request is asked for one", {}, "active publish"],
  [
    "commits that are not pushed are asked for",
    { pr: readyPullRequest(), branchState: { unpushed: 2 } },
    "active publish",
  ],
  ["but not while it waits for a watch of its own", { awaitsWatch: true }, "idle"],
  ["other work that ends with no pull request is reported", { worker: other }, "idle told"],
  ["with no GitHub, a finished review is reported", { prCache: undefined }, "idle told"],
  ["a look from before the turn ended proves nothing", { prCache: { at: minute(-1) } }, "active"],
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
  [
    "a push that GitHub does not show yet is waited for",
    { pr: failing(), branchState: { isAheadOfGitHub: true } },
    "idle",
  ],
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
  [
    "a usage limit blocks, and is the fleet's to report",
    { agent: erred(minute(0), { blocker: "usage-limit" }) },
    "blocked",
  ],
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
  ["nor one whose worktree is gone", { pr: failing(), branchState: { damage: "it is gone" } }, "waiting-human told"],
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

Deno.test("rules: a command that only looks leaves every action, and the memory of it, to the supervisor", () => {
  for (const [name, fields] of TABLE) {
    const facts = factsOf(fields);
    const [looked, acted] = [decideWithoutActing(facts), decide(facts)];
    assert.equal(looked.action, undefined, name);
    assert.deepEqual(decide({ ...facts, worker: { ...facts.worker, ...looked } }).action, acted.action, name);
    if (!acted.action) assert.deepEqual(looked, acted, name);
  }
  const takenBack = decideWithoutActing(
    factsOf({ pr: failing(), worker: { status: "done-ish", supervision: "settled" } }),
  );
  assert.deepEqual([takenBack.status, takenBack.supervision], ["idle", "busy"]);
});
