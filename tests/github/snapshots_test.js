import assert from "node:assert/strict";
import { BaseBranch } from "../../lib/github/base_branch.ts";
import { connect } from "../../lib/github/client.ts";
import { fetchPullRequests, findUnchanged } from "../../lib/github/snapshots.ts";
import { assess } from "../../lib/github/verdict.ts";
import { startWithClient } from "../support/github/client.js";
import { CODEX, REVIEWER } from "../support/github/mod.js";
import { forAllAsync, hostileText } from "../support/property.js";
import { PLACEHOLDER, POLICY } from "../support/pull_requests.js";
import { systemTest } from "../support/test.js";

const want = ({ branch, number }) => ({ branch, known: number, isOurs: () => true });
const range = (length) => Array.from({ length }, (_, index) => index + 1);
const outcomes = ({ checks }) => checks.map(({ name, conclusion }) => `${name}: ${conclusion}`);

/** Declares a test with one pull request. `look` fetches it again, with the same client each time. */
function withPullRequest(name, test) {
  systemTest(name, async () => {
    await using world = await startWithClient();
    const pr = world.repo.openPullRequest({ branch: "feat/x" });
    const look = async () => (await fetchPullRequests(world.client, [want(pr)])).get(pr.branch);
    await test({ ...world, pr, look, evaluate: async () => assess(await look(), POLICY) });
  });
}

systemTest("a quiet poll of 100 pull requests takes at most 4 requests and 5 points", async () => {
  await using world = await startWithClient();
  const { github, repo, client } = world;
  const prs = range(100).map(() => repo.openPullRequest());
  for (const pr of prs) {
    pr.check("test", "failure");
    pr.lineComment("Why?");
    pr.react("+1");
  }
  const first = await fetchPullRequests(client, prs.map(({ branch }) => want({ branch })));
  assert.deepEqual([...first.values()].map(({ number }) => number), range(100));

  github.resetUsage();
  assert.deepEqual(await fetchPullRequests(client, prs.map(want)), first);
  assert.deepEqual(github.usage(), { requests: 3, charged: 0, points: 5 });

  for (const pr of prs) pr.mergeable = null;
  github.resetUsage();
  const unsettled = await fetchPullRequests(client, prs.map(want));
  assert.ok(unsettled.values().every(({ mergeable }) => mergeable === "unknown"));
  assert.equal(github.usage().requests, 3, "a merge into the base branch makes boss read nothing again");
});

systemTest("a new client reads in full only what has changed since another process did", async () => {
  await using world = await startWithClient();
  const { github, repo } = world;
  const [same, changed] = range(2).map(() => repo.openPullRequest());
  const stored = await fetchPullRequests(world.client, [same, changed].map(want));
  changed.comment("One more thing");

  github.resetUsage();
  const wanted = [same, changed].map((pr) => ({ ...want(pr), last: stored.get(pr.branch) }));
  const found = await fetchPullRequests(await connect(world.client.repo, github.env), wanted);
  assert.deepEqual(found.get(same.branch), stored.get(same.branch));
  assert.deepEqual(found.get(changed.branch).comments.map(({ body }) => body), ["One more thing"]);
  const asking = (number) =>
    github.requests.filter(({ body }) => Object.values(body?.variables ?? {}).includes(number));
  assert.deepEqual([same, changed].map(({ number }) => asking(number).length), [1, 2]);
});

systemTest("a query that GitHub gives up on is asked in halves, and one that meets an outage is not", async () => {
  await using world = await startWithClient();
  const { github, repo, client } = world;
  const prs = range(8).map(() => repo.openPullRequest());
  const sizes = () => github.requests.splice(0).map(({ body }) => Object.keys(body.variables).length - 2);
  await fetchPullRequests(client, prs.map(want));
  github.resetUsage();

  github.fail("bad-gateway");
  await assert.rejects(fetchPullRequests(client, prs.map(want)), /502/);
  assert.deepEqual(sizes(), [8]);

  let spent = 0;
  using stack = new DisposableStack();
  performance.now = () => Performance.prototype.now.call(performance) + spent;
  stack.defer(() => delete performance.now);
  const giveUp = () => (spent += 10_000, new Response("Gateway Time-out", { status: 504 }));
  github.fail(giveUp, { times: Infinity, match: ({ body }) => "k2" in body.variables });
  for (const expected of [[8, 4, 2, 2, 2, 2], [2, 2, 2, 2]]) {
    assert.equal((await fetchPullRequests(client, prs.map(want))).size, 8);
    assert.deepEqual(sizes(), expected);
  }

  github.fail(giveUp, { times: Infinity });
  await assert.rejects(fetchPullRequests(client, prs.map(want)), /504/);
  assert.deepEqual(sizes(), [2, 1]);
});

withPullRequest("every kind of change is seen by the next poll, even in the same second", async (world) => {
  const { github, client, pr, look } = world;
  const frozen = github.now();
  github.now = () => frozen;
  const made = {};
  const changes = [
    () => made.comment = pr.comment(PLACEHOLDER),
    () => pr.comment("Another"),
    () => made.comment.edit("The result"),
    () => made.comment.delete(),
    () => made.job = pr.check("test"),
    () => made.job.finish("failure"),
    () => made.job = made.job.run.rerun()[0],
    () => made.job.finish("success"),
    () => pr.run({ workflow: "Queued" }),
    () => pr.status("outside", "pending"),
    () => pr.status("outside", "success"),
    () => made.review = pr.review("APPROVED"),
    () => made.review.dismiss(),
    () => made.line = pr.lineComment("Here"),
    () => pr.lineComment("And here", { replyTo: made.line }),
    () => made.line.resolved = true,
    () => made.reaction = pr.react("+1"),
    () => made.reaction.delete(),
    () => pr.mergeable = false,
    () => pr.draft = true,
    () => pr.push(),
    () => pr.merge(),
  ];
  let before = await look();
  for (const change of changes) {
    change();
    const after = await look();
    assert.notDeepEqual(after, before, String(change));
    before = after;
  }
  assert.equal(before.state, "merged");
  assert.deepEqual(await fetchPullRequests(client, []), new Map());
});

withPullRequest("a change that is undone after it was read does not stick", async ({ github, pr, look }) => {
  const line = pr.lineComment("Here");
  const resolveFirst = ({ answer }) => (line.resolved = true) && answer();
  github.fail(resolveFirst, { match: ({ body }) => body.query.includes("forcePushes") });
  assert.equal((await look()).comments[0].isResolved, true);
  line.resolved = false;
  assert.equal((await look()).comments[0].isResolved, false);
});

/** Gives what one poll sees of a new pull request, for each request after which `stage`'s change could come. */
async function* interruptedLooks({ github, repo, client }, stage) {
  for (let position = 1;; position++) {
    const pr = repo.openPullRequest();
    const change = stage(pr);
    github.resetUsage();
    const answerThenChange = async ({ answer }) => {
      const response = await answer();
      change();
      return response;
    };
    github.fail(answerThenChange, { match: () => github.requests.length === position });
    const seen = (await fetchPullRequests(client, [want(pr)])).get(pr.branch);
    github.recover();
    if (github.requests.length < position) return;
    yield { pr, seen };
  }
}

withPullRequest("a review job that ends during a poll is never seen without its review", async (world) => {
  for (const shards of [0, 100]) {
    const stage = (pr) => {
      pr.run({ workflow: "CI", jobs: range(shards).map((n) => ({ name: `shard ${n}`, conclusion: "success" })) });
      const job = pr.check("claude-review");
      return () => (pr.review("CHANGES_REQUESTED"), job.finish("success"));
    };
    const standings = new Set();
    for await (const { seen } of interruptedLooks(world, stage)) {
      const { reviewUnderWay, review } = assess(seen, POLICY);
      standings.add(reviewUnderWay ? "under way" : review);
    }
    assert.deepEqual([...standings], ["changes-requested", "under way"]);
  }
});

withPullRequest("a push during a poll never lends its commit the checks of the one before", async (world) => {
  const stage = (pr) => {
    pr.check("test", "success");
    return () => (pr.push(), pr.check("test"));
  };
  const standings = new Set();
  for await (const { pr, seen } of interruptedLooks(world, stage)) {
    standings.add(`${seen.head === pr.head ? "new" : "old"} ${outcomes(seen)}`);
  }
  assert.deepEqual([...standings], ["new test: pending", "old test: success"]);
});

withPullRequest("nothing is missed beyond the first page", async ({ pr, look, evaluate }) => {
  for (const n of range(129)) pr.comment(`Noise ${n}`, { author: "stranger" });
  const [thread] = range(35).map((n) => pr.lineComment(`Thread ${n}`, { author: "stranger" }));
  for (const n of range(110)) pr.lineComment(`Reply ${n}`, { replyTo: thread, author: "stranger" });
  for (const n of range(120)) pr.check(`shard ${n}`, "success");
  await look();
  pr.comment("The 130th");
  pr.lineComment("The last reply", { replyTo: thread });
  pr.lineComment("The last thread");
  pr.review("CHANGES_REQUESTED");
  pr.check("last shard", "failure");

  const { remarks, changeRequests, failedChecks, strangers } = await evaluate();
  assert.deepEqual(remarks.map(({ body }) => body), ["The 130th", "The last reply", "The last thread"]);
  assert.deepEqual([changeRequests.length, failedChecks[0].name, strangers], [1, "last shard", 129 + 35 + 110]);
});

systemTest("an open pull request comes first, then the newest of ours, and never a stranger's fork's", async () => {
  await using world = await startWithClient();
  const open = (options) => world.repo.openPullRequest({ branch: "feat/x", ...options });
  const find = async (fields) => {
    const found = await fetchPullRequests(world.client, [{ branch: "feat/x", isOurs: () => false, ...fields }]);
    assert.ok(found.has("feat/x"));
    return found.get("feat/x")?.number;
  };
  const old = open();
  old.merge();
  const fork = open({ fork: "stranger" });
  assert.equal(await find(), undefined, "an old merged one has the same branch name");
  assert.equal(await find({ known: fork.number }), undefined);
  assert.equal(await find({ known: 999 }), undefined);

  const [first, second] = [open(), open({ base: "release" })];
  second.close();
  assert.equal(await find({ known: second.number }), first.number);
  first.close();
  assert.equal(await find({ isOurs: () => true }), second.number);
  assert.equal(await find({ isOurs: ({ state, head }) => state === "merged" && head === old.head }), old.number);
  assert.equal(await find({ known: first.number }), first.number);

  const renamed = open({ branch: "curate/x" });
  assert.equal(await find({ aliases: [{ name: "curate/x" }] }), undefined, "an alias alone proves nothing");
  assert.equal(await find({ aliases: [{ name: "curate/x" }], isOurs: () => true }), renamed.number);
  const upstream = (head) => find({ aliases: [{ name: "curate/x", head }], isOurs: ({ state }) => state === "open" });
  assert.deepEqual([await upstream(renamed.head), await upstream("0".repeat(40))], [renamed.number, undefined]);
  const own = open({ fork: "curator" });
  open({ fork: "stranger" });
  assert.equal(await find(), own.number);
});

withPullRequest("a part in error is left out, and spoils no other", async ({ repo, client, pr }) => {
  const other = repo.openPullRequest();
  const reasons = [];
  const onError = (branch, { message }) => reasons.push(`${branch}: ${message}`);
  const branches = async (...wanted) => [...(await fetchPullRequests(client, wanted.map(want), { onError })).keys()];
  pr.unreadable = true;
  assert.deepEqual(await branches(pr, other), [other.branch]);
  assert.deepEqual(await branches({ branch: pr.branch }, other), [other.branch]);
  assert.match(reasons.join("\n"), /^feat\/x: .*went wrong.*\n.*went wrong/);
  repo.hidesChecks = true;
  const { checksRefusal } = (await fetchPullRequests(client, [want(other)])).get(other.branch);
  assert.match(checksRefusal, /not accessible/, "checks that cannot be read are not an absence of checks");
  repo.delete();
  await assert.rejects(branches(other), { message: /no repository acme\/genes/, isTemporary: false });
});

withPullRequest("a fault at any request throws, and the next poll is whole", async ({ github, pr, look }) => {
  pr.check("test", "failure");
  pr.react("+1");
  for (const [index, kind] of ["bad-gateway", "cut-off", "bad-gateway", "cut-off", "bad-gateway"].entries()) {
    pr.comment(`Comment ${index}`);
    github.resetUsage();
    github.fail(kind, { match: () => github.requests.length === index + 1 });
    await assert.rejects(look(), { isTemporary: true });
    assert.equal((await look()).comments.length, index + 1);
  }
  github.fail("rate-limit", { seconds: 600 });
  await assert.rejects(look(), ({ retryAt }) => retryAt > Date.now());
});

systemTest("a branch's name is data, and never part of the query", async () => {
  await using world = await startWithClient();
  await forAllAsync([hostileText], async (text) => {
    const { branch, number } = world.repo.openPullRequest({ branch: `${text}${world.repo.pullRequests.length}` });
    assert.equal((await fetchPullRequests(world.client, [want({ branch })])).get(branch).number, number);
  }, { runs: 10 });
  assert.equal(new Set(world.github.requests.map(({ body }) => body.query).filter(Boolean)).size, 5);
});

withPullRequest("only the newest check of each name, workflow and event counts", async ({ pr, look }) => {
  pr.check("test", "failure");
  pr.check("test", "success");
  pr.check("lint", "failure").run.rerun()[0].finish("success");
  pr.check("test", "failure", { event: "push" });
  pr.run({ workflow: "Matrix", jobs: [{ name: "unexpanded", conclusion: "cancelled" }] });
  pr.run({ workflow: "Matrix", jobs: [{ name: "expanded", conclusion: "success" }] });
  pr.status("outside", "error");
  const expected = ["test: success", "lint: success", "test: failure", "expanded: success", "outside: error"];
  assert.deepEqual(outcomes(await look()), expected);
});

withPullRequest("a run with no job is a check, but an idle app's suite is not", async ({ pr, look, evaluate }) => {
  assert.deepEqual(outcomes(await look()), []);
  pr.check("test", "failure");
  const run = pr.run({ workflow: "test" });
  assert.deepEqual(outcomes(await look()), ["test: pending"]);
  run.addJob({ name: "test", conclusion: "success" });
  pr.run({ workflow: "Docs", conclusion: "startup_failure" });
  pr.check("lint", "failure", { steps: [{ name: "Set up job", conclusion: "failure" }] });
  const { brokenChecks, failedChecks } = await evaluate();
  assert.deepEqual([brokenChecks.map(({ name }) => name), failedChecks], [["lint", "Docs"], []]);
});

withPullRequest("a person who owns the bot's bare name is not the bot", async ({ pr, look, evaluate }) => {
  pr.check("test", "success");
  pr.review("APPROVED", { author: "ai4c-reviewer" });
  pr.review("PENDING", { author: "curator" });
  pr.comment("From a deleted account", { author: null });
  assert.equal((await evaluate()).ready, false);
  pr.review("APPROVED");
  assert.deepEqual((await look()).reviews.map(({ author }) => author.login), ["ai4c-reviewer", REVIEWER]);
  assert.equal((await evaluate()).ready, true);
});

withPullRequest("Codex's +1 counts only if it came after the push", async ({ github, pr, evaluate }) => {
  const review = async (change) => {
    github.advance(10);
    change();
    return (await evaluate()).review;
  };
  const [first, date] = [pr.head, github.now()];
  assert.equal(await review(() => pr.react("eyes", { author: CODEX })), "none");
  assert.equal(await review(() => pr.react("+1")), "approved");
  assert.equal(await review(() => pr.push({ date })), "none", "the commit is older than the +1, but its push is not");
  const elsewhere = pr.repo.push("feat/other");
  assert.equal(await review(() => pr.react("+1")), "approved");
  assert.equal(await review(() => pr.push({ sha: elsewhere })), "none");
  assert.equal(await review(() => pr.comment("/review")), "none");
  github.advance(10);
  pr.react("+1");
  assert.equal(await review(() => pr.push({ sha: first, force: true })), "none");
});

withPullRequest("a long text keeps its two ends, and an outdated comment its line", async ({ pr, look }) => {
  const long = pr.comment(`Start ${"x".repeat(60_000)} end`);
  pr.lineComment("Outdated", { path: "genes/SDHA.yaml", line: 12 });
  pr.push();
  const { author, comments: [before, { path, line }] } = await look();
  assert.match(before.body, /^Start [^]{1,8000} end$/);
  assert.deepEqual([author, path, line], ["curator", "genes/SDHA.yaml", 12]);
  long.edit(`Start ${"x".repeat(50_000)} end`);
  assert.notEqual((await look()).comments[0].revision, before.revision);
});

withPullRequest("a run that failed is red, whatever its jobs are called or show", async ({ pr, evaluate }) => {
  pr.run({ workflow: "Hidden", conclusion: "failure", jobs: [{ name: "setup", conclusion: "success" }] });
  const twins = ["failure", "success"].map((conclusion) => ({ name: "build", conclusion }));
  const run = pr.run({ workflow: "Twins", conclusion: "failure", jobs: twins });
  pr.run({ workflow: "Stopped", conclusion: "cancelled", jobs: [{ name: "first", conclusion: "success" }] });
  const { failedChecks, brokenChecks } = await evaluate();
  assert.deepEqual(failedChecks.map(({ name, jobId }) => [name, jobId]), [
    ["Hidden", undefined],
    ["build", `${run.allJobs[0].id}`],
  ]);
  assert.deepEqual(brokenChecks.map(({ name }) => name), ["Stopped"]);
});

withPullRequest("green takes what protection and rulesets require, and a test", async (world) => {
  const { github, repo, pr, evaluate } = world;
  pr.check("claude-review", "success");
  pr.check("label", "success", { event: "pull_request_review" });
  assert.equal((await evaluate()).checks, "none");
  repo.protections.set("main", ["test"]);
  repo.rulesets.set("main", range(101).map((n) => `shard ${n}`));
  pr.run({ jobs: range(100).map((n) => ({ name: `shard ${n}`, conclusion: "success" })) });
  assert.deepEqual((await evaluate()).missingChecks, ["shard 101", "test"]);

  github.forbiddenFields.add("Ref.refUpdateRule");
  github.fail("forbidden", { match: /rules/, times: Infinity });
  pr.check("lint", "success");
  assert.deepEqual((await evaluate()).missingChecks, ["test"]);
});

withPullRequest("whoever can push is trusted, and no bot for that", async ({ github, repo, pr, evaluate }) => {
  repo.privateMembers.push("maintainer", "editor", "deploy[bot]");
  pr.review("CHANGES_REQUESTED", { author: "maintainer" });
  pr.review("CHANGES_REQUESTED", { author: "deploy[bot]" });
  for (const author of ["editor", "stranger", "stranger"]) pr.comment(`By ${author}`, { author });
  const { changeRequests, remarks, strangers } = await evaluate();
  assert.deepEqual([...changeRequests, ...remarks].map(({ author }) => author.login), ["maintainer", "editor"]);
  assert.equal(strangers, 3);
  pr.comment("Again", { author: "stranger" });
  await evaluate();
  assert.equal(github.requests.filter(({ path }) => path.endsWith("/permission")).length, 2);
});

withPullRequest("one poll's news does not break another that is reading the base", async ({ pr, client, look }) => {
  pr.check("test", "failure");
  const base = new BaseBranch(client, "main");
  const graphql = client.graphql.bind(client);
  client.graphql = (...args) => (base.expire(), graphql(...args));
  const annotated = await base.annotate(await look(), { base: { target: { oid: pr.head } } }, {});
  assert.deepEqual(annotated.requiredChecks, []);
});

withPullRequest("a failed check says how it stands on the base branch", async ({ repo, pr, look }) => {
  const onBase = async () => (await look()).checks.map(({ onBase }) => onBase);
  pr.check("test", "failure");
  pr.check("lint", "failure");
  assert.deepEqual(await onBase(), [undefined, undefined]);
  repo.run({ jobs: [{ name: "test", conclusion: "failure" }, { name: "lint", conclusion: "success" }] });
  assert.deepEqual(await onBase(), ["failing", "passing"]);
  repo.push("main");
  const run = repo.run({ jobs: [{ name: "test" }] });
  assert.deepEqual(await onBase(), ["failing", "passing"], "until the next commit has a result");
  run.finish("success");
  assert.deepEqual(await onBase(), ["passing", "passing"]);
});

withPullRequest("a field that boss can do without costs only that field", async ({ github, pr, evaluate }) => {
  pr.check("test", "success");
  pr.review("APPROVED");
  github.missingFields.add("WorkflowRun.runAttempt");
  const dispensable = [
    "CheckSuite.app",
    "CheckSuite.workflowRun",
    "WorkflowRun.workflow",
    "PullRequest.reactions",
    "PullRequest.timelineItems",
    "PullRequest.headRef",
    "PullRequest.baseRef",
    "PullRequestReview.authorCanPushToRepository",
  ];
  for (const field of dispensable) {
    github.forbiddenFields = new Set([field]);
    const request = pr.review("CHANGES_REQUESTED", { author: "colleague" });
    assert.equal((await evaluate()).review, "changes-requested", field);
    request.dismiss();
    assert.equal((await evaluate()).ready, true, field);
  }
  assert.equal(github.requests.filter(({ body }) => body.query?.includes("runAttempt")).length, 1);

  github.forbiddenFields = new Set(["PullRequest.headRef", "CheckSuite.workflowRun"]);
  pr.run({ workflow: "Hidden", conclusion: "failure", jobs: [{ name: "setup", conclusion: "success" }] });
  assert.equal((await evaluate()).checks, "failing");
});

systemTest("a query that GitHub cuts short is halved, down to the pages of one pull request", async () => {
  await using world = await startWithClient();
  const { github, repo, client } = world;
  const prs = range(9).map(() => repo.openPullRequest());
  for (const n of range(60)) prs[8].comment(`Comment ${n}`);
  github.resourceLimit = 400;
  const found = await fetchPullRequests(client, prs.map(want));
  assert.deepEqual([...found.values()].map(({ comments }) => comments.length), [...Array(8).fill(0), 60]);
});

systemTest("outlines of 100 pull requests cost one point, and show each change that would undo done", async () => {
  await using world = await startWithClient();
  const { github, repo, client } = world;
  const frozen = github.now();
  github.now = () => frozen;
  const prs = range(100).map(() => repo.openPullRequest());
  const approvals = prs.map((pr) => pr.review("APPROVED"));
  const stored = [...(await fetchPullRequests(client, prs.map(want))).values()];
  const changes = [
    (pr) => pr.comment("One more thing"),
    (pr) => pr.lineComment("Here"),
    (pr) => pr.review("CHANGES_REQUESTED"),
    (pr) => approvals[pr.number - 1].dismiss(),
    (pr) => pr.check("late", "failure"),
    (pr) => pr.push(),
    (pr) => pr.draft = true,
    (pr) => pr.close(),
    (pr) => pr.merge(),
  ];
  changes.forEach((change, index) => change(prs[index]));
  prs[99].mergeable = false;
  github.resetUsage();
  const unchanged = await findUnchanged(client, stored);
  assert.deepEqual([...unchanged.keys()], range(100).slice(changes.length));
  assert.equal(unchanged.get(100), "conflicting");
  assert.deepEqual(github.usage(), { requests: 1, charged: 0, points: 1 });
});
