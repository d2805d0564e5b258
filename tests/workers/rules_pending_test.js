import assert from "node:assert/strict";
import { NO_NETWORK } from "../../lib/messages/destination.ts";
import { decide } from "../../lib/workers/rules/decide.ts";
import { minute } from "../support/pull_requests.js";
import { completed, erred, exitedMidTurn, factsOf, failing, gist, life, other, running, unreviewed } from "./facts.js";

const having = (kind, since = minute(0)) => ({ ...completed(), background: [{ kind, since }] });
const question = { at: minute(0), text: "Which isoform?" };
const failedRequest = { endedAt: minute(5), obstacle: "its conversation cannot be resumed" };

const CASES = [
  ["a command puts off the request to publish", { agent: having("command") }, "idle"],
  ["a sub-agent keeps its parent active", { agent: having("sub-agent"), pr: unreviewed() }, "active"],
  ["a timer puts off the news that it has finished", { agent: having("timer"), worker: other }, "idle"],
  ["a command puts off the request to push", {
    agent: having("command"),
    pr: unreviewed(),
    branchState: { unpushed: 1 },
  }, "idle"],
  ["a failed check reaches an agent that has a sub-agent", { agent: having("sub-agent"), pr: failing() }, "active fix"],
  ["a merge ends the wait", { agent: having("command"), pr: unreviewed({ state: "merged" }) }, "done-ish told"],
  [
    "a command that never ends is waited for only so long",
    { agent: having("command"), now: minute(31) },
    "active publish",
  ],
  ["a sub-agent's progress extends the wait", { agent: having("sub-agent", minute(50)), now: minute(60) }, "active"],
  ["a timer is waited for until it is due", { agent: having("timer", minute(55)), now: minute(50) }, "idle"],
  [
    "sleep does not count against the wait",
    { agent: having("command"), now: minute(90), awakeSince: minute(89) },
    "idle",
  ],
  ["a question is told while the work goes on", { agent: { ...running(), question } }, "active told"],
  ["a question with nothing published is for the user", { agent: { ...completed(), question } }, "waiting-human told"],
  [
    "a question does not hold up a pull request",
    { agent: { ...completed(), question }, pr: unreviewed() },
    "idle told",
  ],
  ["a question does not hold up a fix", { agent: { ...completed(), question }, pr: failing() }, "active fix"],
  [
    "a turn that waits for the network is not stuck",
    { agent: { ...running(), isOffline: true }, now: minute(90) },
    "active",
  ],
  ["a request that never arrived is handed over", { failedRequest }, "waiting-human told"],
  ["a later turn puts that behind it", { failedRequest, agent: completed(minute(6)) }, "active publish"],
  ["an agent that was cut off still gets its nudge", { failedRequest, agent: exitedMidTurn() }, "active continue"],
];

for (const [what, fields, expected] of CASES) {
  Deno.test(what, () => assert.equal(gist(decide(factsOf(fields))), expected));
}

Deno.test("once background work has ended, GitHub is asked again before the agent is told to publish", () => {
  const next = life();
  next({ agent: having("command") });
  assert.equal(gist(next({ now: minute(12), prCache: { at: minute(11) } })), "active");
  assert.equal(gist(next({ now: minute(13), prCache: { at: minute(11) } })), "active");
  assert.equal(gist(next({ now: minute(14) })), "active publish");
});

Deno.test("a wait that has run out does not begin again with a new supervisor", () => {
  const next = life({ agent: having("command"), worker: other });
  assert.equal(gist(next({ now: minute(31) })), "idle told");
  assert.match(next({ now: minute(32), awakeSince: minute(32) }).reason, /^finished/);
});

Deno.test("turns that find no network are tried again ever more slowly, with no nudge, and the user is told once", () => {
  const next = life();
  const tries = [];
  let [failedAt, told] = [minute(0), 0];
  for (let now = minute(0); now < minute(120); now += 1000) {
    const { status, action, isNews, ruleState } = next({ now, agent: erred(failedAt, { isOffline: true }) });
    assert.deepEqual([status, ruleState.nudges], ["active", 0]);
    if (action) tries.push((now - failedAt) / 1000);
    if (action) failedAt = now;
    if (isNews) told++;
  }
  assert.deepEqual([tries.slice(0, 5), tries.at(-1), told], [[5, 5, 10, 20, 40], 900, 1]);
  assert.equal(next({ now: minute(121), agent: completed(minute(120)) }).ruleState.offlineSince, undefined);
});

Deno.test("a message that waits for the network keeps its worker active, and the turn gets its full time afterwards", () => {
  const next = life();
  const message = { createdAt: minute(0), obstacle: NO_NETWORK };
  assert.equal(gist(next({ message, agent: exitedMidTurn() })), "active");
  assert.equal(gist(next({ message, agent: exitedMidTurn(), now: minute(300) })), "active told");
  assert.equal(gist(next({ agent: running(), now: minute(301) })), "active");
  assert.equal(gist(next({ agent: running(), now: minute(332) })), "active continue");
});

Deno.test("an agent that goes while it waits for its own work is asked to go on, as soon as there is a slot", () => {
  const next = life();
  next({ agent: having("command") });
  const gone = { agent: { ...completed(), state: "exited" }, loss: "server" };
  assert.equal(gist(next({ ...gone, hasSlot: false })), "idle");
  assert.equal(gist(next(gone)), "active continue");
});

Deno.test("a question stands while its agent is parked, and falls when the user tells boss to go on", () => {
  const next = life();
  const { reason } = next({ agent: { ...completed(), question } });
  const parked = next({ agent: { ...completed(), state: "exited" }, worker: { stage: "parked" } });
  assert.deepEqual([gist(parked), parked.reason], ["waiting-human", reason]);
  const facts = factsOf({ agent: { ...completed(), question }, ruleState: { restart: { at: minute(5) } } });
  assert.equal(gist(decide(facts)), "active publish");
});
