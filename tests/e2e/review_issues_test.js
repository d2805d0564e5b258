import assert from "node:assert/strict";
import { assertRefused, footprint, IDLE_AGENT, NOTHING, onTerminal } from "../support/dispatching.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const title = (gene) => `Review GO annotations: ${gene}`;

async function issuesFor(world, ...args) {
  return (await world.succeed("review", ...args, "--no-supervise", "--json")).json.map(({ issue }) => issue);
}

systemTest("an issue is made once though the reply is lost, and found again by its mark", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  world.github.fail("lost-reply", { match: /POST .*issues$/ });
  assert.deepEqual(await issuesFor(world, "human", "TP53"), [1]);
  await world.succeed("clean", "review-tp53", "--yes");
  world.repo.issues[0].title = "Someone has renamed it";
  assert.deepEqual(await issuesFor(world, "mouse", "TP53", "human", "TP53"), [2, 1]);
  assert.equal(world.repo.issues.length, 2);
});

systemTest("an issue that only might be the task's is put to the user", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  world.repo.openIssue({ title: title("SDHA"), body: "The human one, please" });
  world.repo.openIssue({ title: title("secA") });
  world.repo.openIssue({ title: title("ftsZ"), body: "BACSU", author: "stranger" });

  const unasked = await world.boss("review", "human", "SDHA", "ECOLI", "secA", "BACSU", "ftsZ", "--no-supervise");
  assertRefused(unasked, 1, /review-seca: issue #2 may or may not be.*--issue 2[^]*review-ftsz: issue #3 may or/);
  assert.match(unasked.stdout, /^Started review-sdha .* for issue #1\n$/);

  const pane = await onTerminal(world, "review", "ECOLI", "secA", "--no-supervise");
  await world.untilScreen(pane, /Which issue is that of gene review: ECOLI secA: 2, or new\?/);
  await world.press(pane, "2", "Enter");
  await world.untilScreen(pane, /for issue #2\s+exit 0/);
  assert.deepEqual(await issuesFor(world, "BACSU", "ftsZ", "--issue", "new"), [4]);
});

systemTest("--issue takes an issue that exists, for one task", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  world.repo.openIssue();
  world.repo.openPullRequest({ branch: "theirs" });
  const review = (...args) => world.boss("review", "human", "SDHA", ...args);
  assertRefused(await review("--issue", "9"), 1, /Cannot find issue #9/);
  assertRefused(await review("--issue", "2"), 2, /#2 is a pull request/);
  assertRefused(await review("DROME", "jar", "--issue", "1"), 2, /is for one task/);
  world.github.fail("forbidden", { match: /POST .*issues$/ });
  assertRefused(await review(), 1, /Cannot start review-sdha: .*not accessible/);
  assert.deepEqual(await footprint(world), NOTHING);

  const { json: [{ prompt }] } = await review("--issue", "#1", "--no-supervise", "--json");
  assert.match(prompt, /closes #1\.$/);
});

systemTest("--no-issue is enough to dispatch with no GitHub, no token and no remote", async () => {
  const env = { GH_REPO: undefined, GH_TOKEN: undefined };
  await using world = await createWorld({ env });
  await world.git("remote", "remove", "origin");
  assertRefused(await world.boss("review", "human", "SDHA"), 2, /on GitHub[^]*--no-issue/);
  await world.succeed("review", "human", "SDHA", "--no-issue");
  assert.partialDeepStrictEqual(await world.untilStatus("review-sdha", "idle"), {
    issue: null,
    pr: null,
    stale: false,
  });
  assert.deepEqual(world.github.requests, []);
});
