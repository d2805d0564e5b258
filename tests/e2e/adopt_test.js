import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { assertRefused, footprint, NOTHING, pushAsColleague } from "../support/dispatching.js";
import { createWorldOn, HOST_KINDS } from "../support/hosts/kinds.js";
import { serverTest } from "../support/hosts/machine.js";
import { realAgentTest } from "../support/real_agents.js";
import { commit, deliver, push, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const FIX = [run("git pull -q"), commit(), push()];
const outcomes = ({ json }) => json.map(({ name, outcome }) => `${name} ${outcome}`);

async function openPullRequest(world, branch, options) {
  await pushAsColleague(world, branch, { [`${branch}.md`]: "Work\n" });
  return world.repo.openPullRequest({ branch, title: `Work on ${branch}`, ...options });
}

function approve(pr) {
  pr.check("test", "success");
  pr.review("APPROVED");
}

async function fixesOnce(world, pr, name) {
  const { head } = pr;
  pr.check("test", "failure", { log: "assert 1 == 2" });
  await world.until("the fix is pushed", () => (world.repo.followGit(), pr.head !== head));
  approve(pr);
  await world.untilStatus(name, "done-ish");
  assert.deepEqual(world.prompts().map((prompt) => prompt.includes("assert 1 == 2")), [true]);
}

systemTest("an adopted pull request gets an agent only when it has something to fix", async () => {
  await using world = await createWorld({ script: FIX, config: { max_open_prs: 1 } });
  const [sound, broken] = [await openPullRequest(world, "sound"), await openPullRequest(world, "old/broken")];
  assert.deepEqual(outcomes(await world.succeed("adopt", "#1", broken.url, "--json")), [
    "pr-1 adopted",
    "pr-2 adopted",
  ]);
  approve(sound);
  await world.untilStatus("pr-1", "done-ish");
  assert.deepEqual([(await footprint(world)).sessions, world.prompts()], [[], []]);
  assert.partialDeepStrictEqual(await world.worker("pr-2"), {
    branch: "old/broken",
    description: "Work on old/broken",
    pr: { number: 2 },
  });

  await fixesOnce(world, broken, "pr-2");
  assert.deepEqual(outcomes(await world.succeed("adopt", "1", "--json")), ["pr-1 exists"]);
  await world.succeed("clean", "--yes");
  assert.deepEqual(await footprint(world), NOTHING);
  assert.match(await world.git("ls-remote", "--heads", "origin"), /old\/broken[^]*sound/);
});

systemTest("the branch and the worktree that tp made are used, and outlast the worker", async () => {
  await using world = await createWorld({ script: FIX });
  const [first] = [await openPullRequest(world, "in-flight"), await openPullRequest(world, "local")];
  const dir = join(world.home, "tp-trees/in-flight");
  await world.git("fetch", "--quiet");
  await world.git("worktree", "add", "--quiet", dir, "in-flight");
  await world.git("branch", "--quiet", "local", "origin/local");
  world.write(join(dir, "scratch.txt"), "Mine\n");

  const pane = await world.startAgent("codex", { cwd: dir });
  assertRefused(await world.boss("adopt", "1"), 1, /An agent is running in .*tp kill/);
  await world.tmux("kill-pane", "-t", pane);
  await world.until(
    "the agent has ended",
    () => !world.processes().some(({ command }) => /codex|scripted_agent/.test(command)),
  );

  assert.equal((await world.succeed("adopt", "1", "--name", "job", "--json")).json[0].working_dir, dir);
  const [{ working_dir: own }] = (await world.succeed("adopt", "2", "--json")).json;
  await fixesOnce(world, first, "job");
  await world.succeed("kill", "pr-2");
  await world.git("commit", "--quiet", "--allow-empty", "-m", "Not pushed", { cwd: own });

  assert.match(
    (await world.succeed("clean", "job", "pr-2", "--yes")).stdout,
    /Boss did not make .*in-flight, so it stays/,
  );
  assert.deepEqual([(await footprint(world)).branches, exists(own)], [["in-flight", "local"], false]);
  assert.deepEqual([readText(join(dir, "scratch.txt")), await world.git("log", "-1", "--format=%s", "local")], [
    "Mine\n",
    "Not pushed",
  ]);
});

systemTest("what cannot be adopted fails by itself, and leaves the user's branches as they were", async () => {
  await using world = await createWorld({ script: deliver(), config: { setup: ["test ! -e fails.md"] } });
  for (const branch of ["fine", "current", "diverged", "fails"]) await openPullRequest(world, branch);
  world.repo.openPullRequest({ branch: "merged" }).merge();
  world.repo.openPullRequest({ branch: "theirs", author: "stranger", fork: "stranger" });
  world.repo.openIssue();
  await world.run(
    "sh",
    "-c",
    "git fetch -q && git branch -q fails origin/fails && git switch -qc diverged && git commit -q --allow-empty -m Mine && git switch -q current",
  );

  const { json, code, stderr } = await world.boss("adopt", 1, 2, 3, 4, 5, 6, 7, "--yes", "--json", "--no-supervise");
  assert.ok(json, stderr);
  const reasons = [
    /^$/,
    /Switch to another branch/,
    /commits that the other lacks/,
    /setup command/,
    /merged/,
    /fork that is not yours/,
    /no pull request #7/,
  ];
  reasons.forEach((reason, at) => assert.match(json[at].reason, reason));
  assert.partialDeepStrictEqual([code, await footprint(world)], [1, {
    branches: ["current", "diverged", "fails", "fine"],
  }]);
  assert.deepEqual((await footprint(world)).directories, ["ai-gene-review-pr-1"]);

  assertRefused(await world.boss("adopt", "1", "2", "--name", "job"), 2, /for one pull request/);
  assertRefused(await world.boss("adopt", "https://github.com/other/repo/pull/1"), 2, /not a pull request of acme/);
  assertRefused(await world.boss("adopt", "fine"), 2, /Give its number/);
});

systemTest("a pull request that a worker already follows is not adopted again", async () => {
  await using world = await createWorld({ script: deliver() });
  await world.succeed("new", "job", "--prompt", "Go", "--no-supervise");
  await world.untilState("job", "completed");
  assert.deepEqual(outcomes(await world.succeed("adopt", "1", "--json")), ["job exists"]);
});

serverTest(
  HOST_KINDS["slurm behind ssh"],
  "a pull request is adopted on a cluster, with no job until a fix",
  async () => {
    await using world = await createWorldOn("slurm behind ssh", { script: FIX });
    const pr = await openPullRequest(world, "old");
    assert.partialDeepStrictEqual((await world.succeed("adopt", "1", "--json")).json, [{
      outcome: "adopted",
      host: "far",
    }]);
    await world.untilPolls(2);
    assert.deepEqual([await world.cluster.jobs(), (await world.worker("pr-1")).status], [[], "idle"]);
    await fixesOnce(world, pr, "pr-1");
  },
);

systemTest("an adopted worker that --clean removed comes back for a fix", async () => {
  await using world = await createWorld({ script: FIX, config: { follow_days: 1 } });
  const pr = await openPullRequest(world, "old");
  approve(pr);
  await world.succeed("adopt", "1", "--clean", "--follow");
  assert.deepEqual(await footprint(world), NOTHING);
  const { head } = pr;
  pr.review("CHANGES_REQUESTED", { body: "One more thing" });
  await world.until("the fix is pushed", () => (world.repo.followGit(), pr.head !== head));
  assert.deepEqual(world.prompts().map((prompt) => prompt.includes("One more thing")), [true]);
});

realAgentTest("the real Claude Code's first turn in an adopted worker is the fix", async () => {
  await using world = await createWorld({ agents: "real", script: FIX });
  const pr = await openPullRequest(world, "old");
  await world.succeed("adopt", "1", "--profile", "claude");
  await fixesOnce(world, pr, "pr-1");
});

for (const agent of ["codex", "claude"]) {
  realAgentTest(`a worktree in which the real ${agent} is running is not adopted`, async () => {
    await using world = await createWorld({ agents: "real" });
    await openPullRequest(world, "in-flight");
    const dir = join(world.home, "tp-trees/in-flight");
    await world.git("fetch", "--quiet");
    await world.git("worktree", "add", "--quiet", dir, "in-flight");
    await world.startAgent(agent, { cwd: dir });
    assertRefused(await world.boss("adopt", "1"), 1, /An agent is running in/);
  });
}

realAgentTest(
  "nor is one in which Claude runs under its version number, though a plain node does not count",
  async () => {
    await using world = await createWorld({ agents: "real" });
    await openPullRequest(world, "in-flight");
    const dir = join(world.home, "tp-trees/in-flight");
    await world.git("fetch", "--quiet");
    await world.git("worktree", "add", "--quiet", dir, "in-flight");
    const [claude, versioned] = ["claude", "2.1.0"].map((name) => join(world.bin, name));
    Deno.renameSync(claude, versioned);
    world.writeProgram(claude, `#!/bin/sh\nexec ${versioned} "$@"\n`);
    await world.startPane(["node", "-e", "setInterval(() => {}, 1000)"], { cwd: dir });
    const pane = await world.startAgent("claude", { cwd: dir });
    const pid = Number(await world.tmux("display-message", "-p", "-t", pane, "#{pane_pid}"));
    assert.equal(await world.run("ps", "-o", "comm=", "-p", pid), "2.1.0");
    assertRefused(await world.boss("adopt", "1"), 1, /An agent is running in/);

    await world.tmux("kill-pane", "-t", pane);
    await world.until("Claude has ended", () => world.processes().every((process) => process.pid !== pid));
    await world.succeed("adopt", "1");
  },
);
