import assert from "node:assert/strict";
import { groupByCause } from "../../lib/workers/fleet/causes.ts";
import { decideFleet } from "../../lib/workers/fleet/decide.ts";
import { describeForecast } from "../../lib/workers/fleet/forecast.ts";
import { describeHold, incidentsAmong } from "../../lib/workers/fleet/incidents.ts";
import { fc, forAll } from "../support/property.js";
import { minute } from "../support/pull_requests.js";
import { SETTINGS } from "./facts.js";

const profile = (name, agent = name) => ({ name, key: name, agent, login: agent });
const [CODEX, CLAUDE, MINI] = [profile("codex"), profile("claude"), profile("mini", "codex")];
const UNUSED = { input: 0, cached: 0, output: 0, usd: 0, workers: 0, unpriced: 0 };

function queue({ settings, ...fields } = {}) {
  const usual = {
    batchId: 1,
    rootId: 1,
    repo: "/genes",
    profiles: [CODEX],
    lastEnded: [],
    hosts: [{ name: "local", jobs: 8 }],
  };
  return { ...usual, settings: { ...SETTINGS, ...settings }, ...fields };
}

function troubled(id, ruleState, fields) {
  const usual = { id, name: `w${id}`, repo: "/genes", batchId: 1, status: "idle", settings: SETTINGS, profile: CODEX };
  return { ...usual, ruleState: { handled: [], rounds: 0, nudges: 0, ...ruleState }, ...fields };
}

const blocked = (id, at, { resetsAt, blocker = "usage-limit", ...fields } = {}) =>
  troubled(id, { blocked: { blocker, at: minute(at), resetsAt } }, { status: "blocked", ...fields });

function broken(id, at, job, fields) {
  const times = { endedAt: minute(at), seenAt: minute(at), brokenSince: minute(at) };
  return troubled(id, { reviewJob: { id: String(id), ...times, isWaiting: true, ...job } }, fields);
}

const ended = (...statuses) => statuses.map((status, id) => ({ name: `w${id}`, status, reason: "it gave up" }));
const handedOver = (count) => ended(...Array(count).fill("waiting-human"));
const budget = (limit, used, more) => ({
  budget: { limit, used: { ...UNUSED, ...used }, hasOwnPrices: false, ...more },
});
const week = (usedPercent, resetsAt = minute(600)) => ({
  allowances: {
    codex: { windows: [{ minutes: 10_080, usedPercent, resetsAt }], at: 0, tokensSeen: 0, percentSeen: 0 },
  },
});

function factsOf(fields) {
  const counts = { unpausedAt: 0, slotsWanted: {}, openPullRequests: 0 };
  const maps = { reviewerWorkedAt: {}, unblockedAt: {}, allowances: {} };
  return {
    now: minute(10),
    ...counts,
    ...maps,
    queues: [queue()],
    troubled: [],
    ailingHosts: [],
    openIncidents: [],
    ...fields,
  };
}

const outage = [1, 2, 3].map((id) => broken(id, id));
const [TOKENS, DOLLARS] = [{ amount: 2e6, unit: "tokens" }, { amount: 5, unit: "usd" }];

/** What becomes of the first queue: the profile that it starts with, or why it is held. Then who tries again. */
const TABLE = [
  ["nothing holds a task in a quiet fleet", {}, "codex", []],
  ["a full fleet waits for a slot", { slotsWanted: { local: 8 } }, /^waiting for a slot \(jobs: 8\)$/],
  ["open pull requests are bounded", { openPullRequests: 30 }, /max_open_prs: 30/],
  [
    "the user's pause outranks a wait",
    { pause: { reason: "you paused it" }, slotsWanted: { local: 8 } },
    /you paused it/,
  ],
  ["a low disk holds all", { lowDisk: "too little disk" }, /too little disk/],

  ["a limit holds its profile", { troubled: [blocked(1, 5)] }, /met a usage limit, and w1 is blocked/, []],
  ["and no other agent", { troubled: [blocked(1, 5, { profile: CLAUDE })] }, "codex"],
  ["nor another profile of the same", { troubled: [blocked(1, 5, { profile: MINI })] }, "codex"],
  ["a lost login holds its host", { troubled: [blocked(1, 5, { blocker: "login" })] }, /lost its login/],
  ["and no other", { troubled: [blocked(1, 5, { blocker: "login", host: "lab" })] }, "codex"],
  ["where a limit holds them all", { troubled: [blocked(1, 5, { host: "lab" })] }, /usage limit/],
  ["a fallback takes over", { troubled: [blocked(1, 5)], queues: [queue({ profiles: [CODEX, CLAUDE] })] }, "claude"],
  ["unless it is at a limit too", {
    troubled: [blocked(1, 5), blocked(2, 5, { profile: CLAUDE })],
    queues: [queue({ profiles: [CODEX, CLAUDE] })],
  }, /w1 is blocked/],
  ["one worker probes", { now: minute(21), troubled: [blocked(1, 4), blocked(2, 5), blocked(3, 3)] }, /blocked/, [2]],
  [
    "and none while it does",
    {
      now: minute(21),
      troubled: [blocked(1, 4), blocked(2, 5, { status: "active" })],
    },
    /blocked/,
    [],
  ],
  ["the recorded reset wakes it early", { troubled: [blocked(1, 5, { resetsAt: minute(9) })] }, /again at/, [1]],
  ["as does that of a full window", { troubled: [blocked(1, 5)], ...week(100, minute(9)) }, /again at/, [1]],
  [
    "a reset that has moved is still probed for",
    {
      now: minute(21),
      troubled: [blocked(1, 5, { resetsAt: minute(900) })],
    },
    /blocked/,
    [1],
  ],
  [
    "a reset that did not help is not tried twice",
    { troubled: [blocked(1, 9, { resetsAt: minute(8) })] },
    /blocked/,
    [],
  ],
  [
    "a probe that works releases all",
    {
      troubled: [blocked(1, 4), blocked(2, 5)],
      unblockedAt: { codex: minute(6) },
    },
    "codex",
    [1, 2],
  ],
  ["as does boss unpause", { troubled: [blocked(1, 4), blocked(2, 5)], unpausedAt: minute(6) }, "codex", [1, 2]],

  ["the reserve is kept", { ...week(81), queues: [queue({ settings: { reserve_percent: 20 } })] }, /81% of its weekly/],
  ["from just over its edge", { ...week(80), queues: [queue({ settings: { reserve_percent: 20 } })] }, "codex"],
  ["by every profile of the agent", {
    ...week(81),
    queues: [queue({ profiles: [MINI], settings: { reserve_percent: 20 } })],
  }, /reserve_percent/],
  [
    "until the window resets",
    { ...week(81, minute(9)), queues: [queue({ settings: { reserve_percent: 20 } })] },
    "codex",
  ],
  ["and not unless it is set", week(99), "codex"],

  ["two broken reviews are no outage", { troubled: outage.slice(1) }, "codex", []],
  ["and each is run again in its own time", { now: minute(17), troubled: outage.slice(1) }, "codex", [2]],
  ["three in a row are", { troubled: outage }, /broken on 3 pull requests in a row/, []],
  ["but not with a success among them", { troubled: outage, reviewerWorkedAt: { "/genes": minute(1.5) } }, "codex"],
  ...[[1.5, /broken/], [3, /broken/], [3.5, "codex"]].map(([at, expected]) => [
    `once reported, an outage ends only with a success after its last break, here at minute ${at}`,
    { troubled: outage, openIncidents: ["reviewer:/genes"], reviewerWorkedAt: { "/genes": minute(at) } },
    expected,
  ]),
  ["an outage holds no other repository", { troubled: outage, queues: [queue({ repo: "/other" })] }, "codex"],
  [
    "one pull request is tried, the one that has waited longest",
    {
      now: minute(40),
      troubled: [broken(1, 1, { rerunAt: minute(20) }), ...outage.slice(1)],
    },
    /broken/,
    [2],
  ],
  [
    "and then no other for a while",
    {
      now: minute(30),
      troubled: [broken(1, 1, { rerunAt: minute(20) }), ...outage.slice(1)],
    },
    /broken/,
    [],
  ],
  [
    "its end releases a few at a time",
    {
      reviewerWorkedAt: { "/genes": minute(8) },
      troubled: [
        broken(1, 1, { rerunAt: minute(9) }),
        ...[2, 3, 4, 5].map((id) => broken(id, id, { isInOutage: true })),
      ],
    },
    "codex",
    [2, 3],
  ],

  ["four hand-overs pause nothing", { queues: [queue({ lastEnded: handedOver(4) })] }, "codex"],
  ["five in a row do", { queues: [queue({ lastEnded: handedOver(5) })] }, /5 tasks in a row.*it gave up.*boss retry/],
  ["but not with a success among them", {
    queues: [queue({ lastEnded: [...handedOver(4), ...ended("done-ish")] })],
  }, "codex"],
  ["nor when that is turned off", {
    queues: [queue({ lastEnded: handedOver(5), settings: { max_handovers_in_a_row: 0 } })],
  }, "codex"],
  ["a later success does not lift the pause", { queues: [queue({ pause: "it failed" })] }, /it failed/],

  [
    "a budget counts input and output",
    { queues: [queue(budget(TOKENS, { input: 1e6, output: 1e6 }))] },
    /2M tokens is spent/,
  ],
  ["and not what was cached", { queues: [queue(budget(TOKENS, { cached: 9e6, output: 1e6 }))] }, "codex"],
  ["or else dollars", { queues: [queue(budget(DOLLARS, { usd: 5.5 }))] }, /\$5\.00 is spent \(\$5\.50 used\)/],
  ["a model with no price stops it", { queues: [queue(budget(DOLLARS, { unpriced: 1 }))] }, /cannot be counted/],
  [
    "unless the agent is about to say",
    { queues: [queue(budget(DOLLARS, { unpriced: 1 }, { hasOwnPrices: true }))] },
    "codex",
  ],
];

for (const [name, fields, wanted, retries] of TABLE) {
  Deno.test(`fleet: ${name}`, () => {
    const decision = decideFleet(factsOf(fields));
    const [{ profile, hold }] = decision.admissions;
    if (typeof wanted === "string") assert.equal(profile?.name ?? describeHold(hold), wanted);
    else assert.match(hold ? describeHold(hold) : "it starts", wanted);
    if (retries) assert.deepEqual(decision.retries, retries);
  });
}

const anyMinute = fc.integer({ min: 0, max: 60 });
const anyProfile = fc.constantFrom(CODEX, CLAUDE, MINI);
const anyRepo = fc.constantFrom("/genes", "/other");
const anyTroubled = fc.oneof(
  fc.tuple(anyMinute, anyProfile, fc.constantFrom("blocked", "blocked", "active"))
    .map(([at, profile, status]) => (id) => blocked(id, at, { profile, status })),
  fc.tuple(anyMinute, anyRepo, fc.boolean()).map(([at, repo, isInOutage]) => (id) =>
    broken(id, at, { isInOutage }, { repo })
  ),
);
const anyQueue = fc.record({
  repo: anyRepo,
  profiles: fc.uniqueArray(anyProfile, { minLength: 1 }),
  output: fc.integer({ min: 0, max: 2.5e6 }),
});
const anyFleet = fc.record({
  now: fc.integer({ min: 60, max: 90 }).map(minute),
  slotsWanted: fc.record({ local: fc.integer({ min: 0, max: 9 }) }),
  troubled: fc.array(anyTroubled, { maxLength: 12, size: "max" }).map((makers) => makers.map((make, id) => make(id))),
  queues: fc.array(anyQueue, { minLength: 1, maxLength: 3 }).map((queues) =>
    queues.map(({ output, ...fields }, id) =>
      queue({ ...fields, batchId: id, rootId: id, ...budget(TOKENS, { output }) })
    )
  ),
  reviewerWorkedAt: fc.dictionary(anyRepo, anyMinute.map(minute)),
  unblockedAt: fc.dictionary(anyProfile.map(({ key }) => key), anyMinute.map(minute)),
}).map(factsOf);

const isHeldByLimit = ({ unblockedAt }, { profile, ruleState: { blocked } }) =>
  blocked !== undefined && blocked.at >= (unblockedAt[profile.key] ?? 0);
const breaksInARow = ({ troubled, reviewerWorkedAt }, repo) =>
  troubled.filter((each) => each.repo === repo && each.ruleState.reviewJob?.endedAt > (reviewerWorkedAt[repo] ?? 0));

Deno.test("a task starts exactly when it has a slot, a budget, a reviewer and a profile that is not at a limit", () => {
  const seen = new Set();
  forAll([anyFleet], (facts) => {
    const { admissions } = decideFleet(facts);
    for (const [index, { repo, profiles, budget }] of facts.queues.entries()) {
      const isLimited = ({ key }) =>
        facts.troubled.some((each) => each.profile.key === key && isHeldByLimit(facts, each));
      const mayStart = facts.slotsWanted.local < 8 && budget.used.output < 2e6 && breaksInARow(facts, repo).length < 3;
      const wanted = mayStart ? profiles.find((profile) => !isLimited(profile)) : undefined;
      assert.equal(admissions[index].profile, wanted);
      assert.equal(admissions[index].hold === undefined, wanted !== undefined);
      seen.add(profiles.indexOf(wanted));
    }
  }, { runs: 1000 });
  assert.deepEqual([...seen].sort(), [-1, 0, 1, 2]);
});

Deno.test("while a fault lasts, at most one of the workers that share it tries again, and it is one incident", () => {
  let outages = 0;
  forAll([anyFleet], (facts) => {
    const { retries, holds } = decideFleet(facts);
    const trying = facts.troubled.filter(({ id }) => retries.includes(id));
    const keys = incidentsAmong(holds).map(({ incident }) => incident.key);
    for (const { key } of [CODEX, CLAUDE, MINI]) {
      assert.ok(trying.filter((each) => each.profile.key === key && isHeldByLimit(facts, each)).length <= 1);
      const isAnyBlocked = facts.troubled.some(({ profile, ruleState }) => profile.key === key && ruleState.blocked);
      assert.equal(keys.filter((each) => each === `usage-limit:${key}`).length, Number(isAnyBlocked));
    }
    for (const repo of ["/genes", "/other"]) {
      const isOutage = breaksInARow(facts, repo).length >= 3;
      const reruns = trying.filter((each) => each.repo === repo && each.ruleState.reviewJob);
      assert.ok(
        isOutage ? reruns.length <= 1 : reruns.filter(({ ruleState }) => ruleState.reviewJob.isInOutage).length <= 3,
      );
      assert.equal(keys.filter((each) => each === `reviewer:${repo}`).length, Number(isOutage));
      outages += Number(isOutage);
    }
    assert.ok(incidentsAmong(holds).every(({ until }) => until));
  }, { runs: 1000 });
  assert.ok(outages > 100, `only ${outages} outages`);
});

Deno.test("a red base branch is one incident, which names its checks and holds no task", () => {
  const waiting = (id, checks) => troubled(id, { redBase: { branch: "main", checks } });
  const { holds, admissions } = decideFleet(
    factsOf({ troubled: [waiting(1, ["test"]), waiting(2, ["test", "lint"])] }),
  );
  assert.deepEqual(holds.map(({ cause }) => cause), ["test, lint failed on main too, which holds up 2 pull requests"]);
  assert.equal(admissions[0].profile, CODEX);
});

Deno.test("reasons that differ in names, numbers and details are one cause", () => {
  const reasons = {
    a: "it has not pushed 1 commit, though it was asked",
    b: "it asks: May I?",
    c: "it has not pushed 12 commits, though it was asked",
    d: "Someone else has made the branch feat/d meanwhile. Ask again",
    e: "it has not pushed 2 commits, though it was asked",
    f: "Someone else has made the branch feat/f meanwhile",
  };
  const groups = groupByCause(Object.entries(reasons).map(([name, reason]) => ({ name, reason })));
  assert.deepEqual(groups.map(({ workers }) => workers.map(({ name }) => name).join("")), ["ace", "df", "b"]);
  assert.equal(groups[2].cause, "it asks");
});

Deno.test("the forecast waits for a few ended tasks, and says what it rests on", () => {
  const facts = {
    left: 1950,
    agent: "codex",
    ended: { ...UNUSED, input: 9e6, output: 1.5e6, workers: 50, unpriced: 50 },
  };
  const allowance = { ...week(30).allowances.codex, tokensSeen: 10.24e6, percentSeen: 8 };
  assert.equal(
    describeForecast({ ...facts, allowance }),
    "1,950 left: about 410M tokens, 3.2 weeks of Codex's allowance " +
      "(from the mean of 50 ended tasks, and 8% of a week that went while boss counted 10.2M tokens)",
  );
  assert.match(
    describeForecast({ ...facts, ended: { ...facts.ended, usd: 25, unpriced: 0 } }),
    /410M tokens, \$975\.00 \(/,
  );
  assert.equal(describeForecast({ ...facts, ended: { ...facts.ended, workers: 2 } }), undefined);
});

const TWO_HOSTS = [{ name: "cluster", jobs: 100 }, { name: "lab", jobs: 2 }];
const unreachable = (name, at) => ({ name, batchIds: [1], outage: { cause: "it hung up", since: minute(at) } });
const short = (name, at) => ({ name, batchIds: [1], lowDisk: { cause: "too little disk", at: minute(at) } });

for (
  const [name, fields, wanted, incidents = []] of [
    ["a task goes to the first host named", {}, "cluster"],
    ["or to the one that is least busy", { slotsWanted: { cluster: 1 } }, "lab"],
    ["this machine's workers take no slot of theirs", { slotsWanted: { local: 999, lab: 2 } }, "cluster"],
    ["nor does its disk hold them", { lowDisk: "too little disk" }, "cluster", ["disk"]],
    ["full hosts hold it", { slotsWanted: { cluster: 100, lab: 2 } }, /slot \(jobs: 100 on cluster, 2 on lab\)/],
    ["and so does --jobs", { slotsWanted: { cluster: 2, lab: 1 }, maxJobs: 3 }, /slot \(jobs: 3\)/],
    ["an unreachable host is passed over", { ailingHosts: [unreachable("cluster", 1)] }, "lab", [
      "unreachable:cluster",
    ]],
    ["at once, though that is not yet told", { ailingHosts: [unreachable("cluster", 10)] }, "lab"],
    ["a host that is out of disk is too", { ailingHosts: [short("cluster", 10)] }, "lab", ["disk:cluster"]],
    ["until it is due another try", { ailingHosts: [short("cluster", 5)] }, "cluster", ["disk:cluster"]],
    [
      "with no host left the task says why",
      { ailingHosts: [unreachable("cluster", 10), unreachable("lab", 10)] },
      /cluster is unreachable: it hung up/,
    ],
  ]
) {
  Deno.test(`hosts: ${name}`, () => {
    const queues = [queue({ hosts: TWO_HOSTS, maxJobs: fields.maxJobs })];
    const { admissions: [{ host, hold }], holds } = decideFleet(factsOf({ ...fields, queues }));
    if (typeof wanted === "string") assert.equal(host, wanted);
    else assert.match(hold.cause, wanted);
    assert.deepEqual(holds.flatMap(({ incident }) => incident?.key ?? []), incidents);
  });
}
