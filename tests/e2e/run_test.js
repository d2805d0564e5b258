import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { assertRefused, footprint, IDLE_AGENT, NOTHING } from "../support/dispatching.js";
import { deliver, hold } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const UPGRADE = ["--name", "up-{package}", "--prompt", "Upgrade {package} to {version}"];
const outcomes = ({ json }) => json.map(({ name, outcome }) => `${name} ${outcome}`);

systemTest("each row of a table is queued, followed to approval, and done only once", async () => {
  await using world = await createWorld({ script: deliver(), ci: "success", reviewer: "APPROVED" });
  const run = (stdin, ...flags) =>
    world.succeed("run", "--from", "-", ...UPGRADE, "--key", "package", ...flags, { stdin });
  const { stdout } = await run(
    "Package;Version\nnumpy;2.10\nscipy;1",
    "--jobs",
    "1",
    "--clean",
    "--follow",
    "--also",
    "Keep {package} pinned",
  );
  assert.match(stdout, /Queued up-scipy[^]*2 done/);
  assert.equal(
    world.prompts()[0],
    "Upgrade numpy to 2.10 - Keep numpy pinned. Then commit, push and open a pull request.",
  );
  assert.deepEqual([world.repo.issues.length, world.repo.pullRequests.length], [0, 2]);

  await world.untilSupervisorGone();
  const later = "version,package\n3,numpy\n1,pandas";
  assert.deepEqual(outcomes(await run(later, "--dry-run", "--json")), ["up-numpy done", "up-pandas planned"]);
  assert.match(outcomes(await run(later, "--dry-run", "--json", "--again"))[0], /planned$/);
});

systemTest("a kind gives the templates, and says whether there are issues", async (t) => {
  const kinds = {
    bump: { prompt: "Bump {Package}" },
    tracked: { extends: "bump", issue_title: "Bump {package} to {version}" },
    noted: { extends: "gene", also: "Mind this: {note}" },
  };
  await using world = await createWorld({ config: { ...IDLE_AGENT, kinds } });
  const table = world.write("deps.csv", "package,version\nnumpy,2\n");
  const genes = world.write("genes.csv", "organism,gene,note\nhuman,SDHA,complex II\n");
  const run = (...args) => world.boss("run", "--no-supervise", "--json", ...args);

  await t.step("a mistake is refused before anything is made", async () => {
    assertRefused(await run("--from", table, "--prompt", "Bump {pakage}"), 2, /{pakage}\n {2}Did you mean package\?/);
    assertRefused(await run("--from", table, "--kind", "bmup"), 2, /Did you mean bump\?/);
    assertRefused(await run("--from", table), 2, /Give --prompt/);
    assertRefused(await run("--label", "x", "--prompt", "Do it"), 2, /Give --issues/);
    assertRefused(await world.boss("review", "human", "SDHA", "--kind", "noted"), 2, /human SDHA has no field {note}/);
    assert.deepEqual(await footprint(world), NOTHING);
  });

  await t.step("issues are opened only for a kind that has them", async () => {
    assert.partialDeepStrictEqual((await run("--from", table, "--kind", "bump")).json, [{
      name: "bump-numpy",
      issue: null,
    }]);
    const [{ prompt }] = (await run("--from", table, "--kind", "tracked")).json;
    assert.match(prompt, /^Bump numpy - .* closes #1\.$/);
    assert.deepEqual(world.repo.issues.map(({ title }) => title), ["Bump numpy to 2"]);
  });

  await t.step("a gene's other columns fill templates, and it is one task to review and to run", async () => {
    const { json } = await world.succeed("review", "--from", genes, "--kind", "noted", "--no-supervise", "--json");
    assert.match(json[0].prompt, /human SDHA - Mind this: complex II\. Then/);
    assert.deepEqual(outcomes(await run("--from", genes, "--kind", "noted")), ["review-sdha exists"]);
  });
});

systemTest("--issues takes a stranger's issue only if a trusted person added each label", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const { repo } = world;
  repo.privateMembers = ["hidden"];
  const open = (author, ...labels) => repo.openIssue({ title: `By ${author}`, author, labels });
  open("curator", "Agent", "bug");
  open("hidden", "agent", "bug");
  open("stranger").label("agent").label("bug", { author: "hidden" });
  open("stranger", "agent").label("bug");
  open("stranger").label("bug").label("agent", { author: "github-actions[bot]" });
  open("colleague", "agent");
  open("colleague", "agent", "bug").close();
  repo.openPullRequest({ branch: "other", labels: ["agent", "bug"] });

  const run = (...flags) => world.succeed("run", "--issues", "--prompt", "Fix {url}: {title}", "--json", ...flags);
  const { json, stderr } = await run("--label", "agent", "--label", "bug", "--no-supervise");
  assert.deepEqual(json.map(({ name, issue }) => `${name} #${issue}`), ["issue-1 #1", "issue-2 #2", "issue-3 #3"]);
  assert.match(json[2].prompt, /^Fix https:\S+\/issues\/3: "By stranger" - .* closes #3\.$/);
  assert.match(stderr, /Left out 2 issues by strangers \(#4, #5\)/);
  assert.deepEqual(outcomes(await run("--dry-run")), ["issue-1 exists", "issue-2 exists", "issue-6 planned"]);
  assert.deepEqual((await run("--label", "nothing")).json, []);
});

systemTest("a task is claimed by a trusted person's open pull request, unless it is asked for --again", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const { repo } = world;
  for (const gene of ["SDHA", "TP53"]) repo.openIssue({ title: `Review GO annotations: ${gene}`, body: "human" });
  const theirs = repo.openPullRequest({ branch: "theirs", body: "Closes #1", author: "colleague" });
  repo.openPullRequest({ branch: "drive-by", body: "Closes #2", author: "stranger", fork: "stranger" });
  repo.openPullRequest({ branch: "given-up", body: "Closes #2" }).close();

  const review = (...flags) => world.succeed("review", "human", "SDHA", "human", "TP53", "--no-supervise", ...flags);
  assert.deepEqual(outcomes(await review("--json")), ["review-sdha claimed", "review-tp53 started"]);
  assert.ok((await review()).stdout.includes(theirs.url));
  assert.deepEqual(outcomes(await world.succeed("new", "fix", "--issue", "1", "--prompt", "Fix it", "--json")), [
    "fix claimed",
  ]);
  assert.deepEqual(outcomes(await review("--json", "--again")), ["review-sdha started", "review-tp53 exists"]);
});

systemTest(
  "a queued task is dropped if its issue is closed or claimed while it waits, though GitHub is down at first",
  async () => {
    const first = hold();
    await using world = await createWorld({ script: [first, deliver()], ci: "success", reviewer: "APPROVED" });
    const [, closed] = [1, 2, 3, 4].map(() => world.repo.openIssue());
    const flags = ["--jobs", "1", "--yes", "--notify", `file::${world.home}/reports`];
    await world.succeed("run", "--issues", "--prompt", "Fix issue #{number}", ...flags);
    closed.close();
    const theirs = world.repo.openPullRequest({ branch: "theirs", body: "Fixes #3", author: "colleague" });
    world.github.fail("bad-gateway", { times: 3, match: ({ body }) => /closedByPullRequests/.test(body?.query) });
    first.release();

    await world.succeed("wait", "workers");
    assert.deepEqual((await world.workers()).map(({ name, status }) => `${name} ${status}`), [
      "issue-1 done-ish",
      "issue-4 done-ish",
    ]);
    const reports = Deno.readTextFileSync(`${world.home}/reports`);
    assert.match(reports, /issue-2 is dropped from the queue: its issue #2 has been closed/);
    assert.match(reports, new RegExp(`issue-3 is dropped from the queue: claimed: .*${theirs.url}`));
  },
);

systemTest("a task that is dropped as claimed while its command runs again is not queued again", async () => {
  const first = hold();
  await using world = await createWorld({ script: [first, deliver()], ci: "success", reviewer: "APPROVED" });
  const args = ["run", "--issues", "--prompt", "Fix issue #{number}", "--jobs", "1", "--json"];
  for (const _ of [1, 2]) world.repo.openIssue();
  await world.succeed(...args);
  world.repo.openIssue();
  const wait =
    '[ "$SLOW$1" = yesls-remote -o "$SLOW$1" = yesfetch ] && : >~/waits && until [ -e ~/go ]; do sleep 0.1; done';
  const git = Deno.realPathSync(`${world.bin}/git`);
  world.writeProgram(
    `${world.bin}/git`,
    `#!/bin/sh\nslow() { ${wait}; }\nfor word; do slow "$word"; done\nexec ${git} "$@"\n`,
  );
  const again = world.succeed(...args, { env: { SLOW: "yes" } });
  await world.until("it is fetching", () => exists(`${world.home}/waits`));
  world.repo.openPullRequest({ branch: "theirs", body: "Fixes #2", author: "colleague" });
  first.release();
  await world.until("it is dropped", async () => !await world.worker("issue-2"), { intervalMs: 500 });
  world.write("go", "");
  assert.equal(outcomes(await again)[1], "issue-2 claimed");
});

systemTest("review refuses a word that is no organism, and takes a list's columns from the user", async () => {
  await using world = await createWorld();
  const plan = (...args) => world.boss("review", ...args, "--dry-run", "--json");
  assertRefused(
    await world.boss("review", "human", "SDHA", "using", "falcon"),
    2,
    /"using" is not an organism[^]*--also/,
  );
  assertRefused(await world.boss("review", "SDHA", "human"), 2, /one of the repository's genes/);
  assert.deepEqual([await footprint(world), world.repo.issues], [NOTHING, []]);
  assert.match((await plan("human", "SDHA", "--also", "using falcon")).json[0].prompt, /SDHA - using falcon\. Then/);
  assert.match((await plan("PLAF7", "DCX")).stderr, /PLAF7 is a new organism/);
  assert.equal((await plan("tardigrade", "dsup", "--new-organism")).json.length, 1);

  const list = world.write("list.csv", "human,P15941,MUC1\n");
  assertRefused(await plan("--from", list), 2, /--column gene=3/);
  assertRefused(await plan("--from", list, "--column", "symbol=3"), 2, /Expected gene=NAME/);
  assert.equal((await plan("--from", list, "--column", "gene=3")).json[0].name, "review-muc1");
});
