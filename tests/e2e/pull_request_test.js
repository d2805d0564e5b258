// Where a pull request is found, and what stands between it and done.
import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { CODEX } from "../support/github/mod.js";
import { commit, deliver, push, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const GREEN = { ci: "success", reviewer: "APPROVED" };
const isTask = (prompt) => prompt === "Go";
const start = (world, names) => Promise.all(names.map((name) => world.succeed("new", name, "--prompt", "Go")));

function untilPullRequest(world, name) {
  return world.until(
    `${name} has a pull request`,
    () => world.repo.pullRequests.find((pr) => pr.branch === `feat/${name}`),
  );
}

systemTest("a pull request is followed wherever its worker pushed it, and nobody else's is", async () => {
  const work = "git commit -q --allow-empty -m $PWD";
  const pushes = {
    renamed: `${work} && git push -q origin HEAD:curate/renamed`,
    untraced: `${work} && url=$(git remote get-url origin) && git push -q "$url" HEAD:refs/heads/curate/untraced`,
    switched: `git switch -qc curate/switched && ${work} && git push -qu origin HEAD`,
    beside: `git worktree add -qb curate/beside ../elsewhere && cd ../elsewhere && ${work} && git push -qu origin HEAD`,
    inside: `git worktree add -qb mine "$(echo sub)" && cd sub && ${work} && git push -q origin HEAD:curate/inside`,
  };
  await using world = await createWorld({
    ...GREEN,
    script: ({ worker, prompt }) =>
      isTask(prompt) ? run(pushes[worker] ?? "git worktree list; git switch -q --detach origin/curate/renamed") : [],
  });
  await start(world, Object.keys(pushes));
  const prs = {};
  for (const name of Object.keys(pushes)) {
    await world.until(`${name} has pushed`, () => (world.repo.followGit(), world.repo.branches.has(`curate/${name}`)));
    if (name === "renamed") await start(world, ["reader"]);
    prs[name] = world.repo.openPullRequest({ branch: `curate/${name}` });
  }
  for (const [name, { number }] of Object.entries(prs)) {
    assert.equal((await world.untilStatus(name, "done-ish")).pr.number, number);
  }
  assert.equal((await world.untilState("reader", "completed")).pr, null);

  for (const name of ["renamed", "beside"]) prs[name].comment("One more thing");
  await world.succeed("refresh");
  assert.match((await world.untilPrompts("renamed", 2))[1], /^For pull request.* commit and push to curate\/renamed\./);
  assert.match((await world.untilPrompts("beside", 2))[1], /^For pull request.* commit and push\./);
});

systemTest("work that is left half done is named, but not what setup changed", async () => {
  const side =
    "git switch -qc side HEAD^ && echo side > notes.md && git add . && git commit -qm Side && git switch -q -";
  const leftovers = {
    edit: run("echo more >> notes.md"),
    merge: run(`${side} && git merge side`),
    clean: run("touch scratch"),
  };
  await using world = await createWorld({
    ...GREEN,
    config: { setup: ["echo locked >> README.md"] },
    script: ({ worker, prompt }) => isTask(prompt) ? [deliver().slice(0, -1), leftovers[worker]] : [],
  });
  await start(world, Object.keys(leftovers));
  await world.untilStatus("clean", "done-ish");
  const edit = await world.untilStatus("edit", "waiting-human");
  assert.equal(edit.reason, "it has not committed notes.md, though it was asked");
  assert.match((await world.untilStatus("merge", "waiting-human")).reason, /^it has left a merge half done/);
  assert.match(world.prompts("merge")[1], /^Finish or abort the merge .* 1 tracked file\. Then push.*\n> "notes.md"$/);

  await world.git("restore", "notes.md", { cwd: edit.working_dir });
  await world.succeed("refresh");
  await world.untilStatus("edit", "done-ish");
  assert.deepEqual(Object.keys(leftovers).map((name) => world.prompts(name).length), [2, 2, 1]);
});

systemTest("a reviewer is summoned once for each commit, even if GitHub's answer is lost", async () => {
  await using world = await createWorld({
    ci: "success",
    config: { review_request: "@codex review" },
    script: ({ prompt }) => isTask(prompt) ? deliver() : [commit(), push()],
  });
  world.github.fail("lost-reply", { match: /^POST .*\/comments$/ });
  await start(world, ["job"]);
  const pr = await untilPullRequest(world, "job");
  const summonses = () => pr.comments.filter(({ body }) => body === "@codex review").length;
  await world.until("the review is asked for", () => summonses() === 1);
  await world.until(
    "boss knows that it has asked",
    async () => (await world.worker("job")).reason === "waiting for a review",
  );
  pr.lineComment("P1 Wrong term", { author: CODEX });
  await world.until("the fix's review is asked for", () => summonses() === 2);
  pr.comment(`Codex Review: Didn't find any major issues.\n\n**Reviewed commit:** \`${pr.head.slice(0, 10)}\``, {
    author: CODEX,
  });
  await world.untilStatus("job", "done-ish");
  assert.deepEqual([summonses(), world.prompts("job").length], [2, 2]);
});

systemTest("while the base is red only a prodded worker is asked, and the others take in the fix", async () => {
  await using world = await createWorld({
    reviewer: "APPROVED",
    ci: ["failure", "success"],
    script: ({ prompt }) => isTask(prompt) ? deliver() : [commit(), push()],
  });
  world.repo.run({ jobs: [{ name: "test", conclusion: "failure" }] });
  await start(world, ["fixer", "other"]);
  const isWaiting = ({ reason }) => reason === "waiting for main, where test fails too";
  await world.until("both wait", async () => (await world.workers()).every(isWaiting));
  assert.deepEqual((await world.succeed("prod", "--json")).json, []);

  await world.succeed("prod", "fixer");
  await world.untilStatus("fixer", "done-ish");
  assert.match(world.prompts("fixer")[1], /fix the failed checks/);
  assert.equal(world.prompts("other").length, 1);
  world.repo.run({ jobs: [{ name: "test", conclusion: "success" }] });
  await world.untilStatus("other", "done-ish");
  assert.match(world.prompts("other")[1], /fetch origin and merge origin\/main.*"test" failed on the base branch too/s);
});

systemTest("a token that may not read checks is named at once, and a refresh takes up a better one", async () => {
  await using world = await createWorld({ ...GREEN, script: deliver() });
  world.write(join(world.checkout, ".boss.yaml"), "drafts: keep\n");
  world.repo.hidesChecks = true;
  assert.match((await world.succeed("new", "job", "--prompt", "Go")).stderr, /Leaving out drafts of .boss.yaml/);
  assert.match((await world.untilStatus("job", "waiting-human")).reason, /token may not read checks.*boss refresh/);
  world.repo.hidesChecks = false;
  await world.succeed("refresh");
  await world.untilStatus("job", "done-ish");
});
