// Pull requests between their approval and their merge.
import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStoreIfAny } from "../../lib/store/open.ts";
import { Clients } from "../../lib/workers/clients.ts";
import { pollPullRequests } from "../../lib/workers/follow/poll.ts";
import { realAgentTest } from "../support/real_agents.js";
import { commit, deliver, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const FOLLOWING = { ci: "success", reviewer: "APPROVED", config: { poll_seconds: 0.1, follow_days: 14 } };
const isFix = (prompt) => prompt.includes("For pull request");
const prOf = (world, name) => world.repo.pullRequests.find(({ branch }) => branch === `feat/${name}`);

function stored(world, name) {
  using store = openStoreIfAny(world.env);
  const worker = store.workers.named(name);
  return { ...worker, batch: store.batchOf(worker) };
}

function untilCleaned(world, name, status = "done-ish") {
  return world.until(`${name} is cleaned and ${status}`, () => {
    const worker = stored(world, name);
    return worker.stage === "cleaned" && worker.status === status && worker;
  });
}

systemTest(
  "a cleaned worker comes back for a conflict, unless the user ended it, and is let go at the merge",
  async () => {
    const resolve = run("git fetch -q origin && git merge -q -X ours --no-edit origin/main && git push -q");
    await using world = await createWorld({
      ...FOLLOWING,
      script: ({ prompt }) => isFix(prompt) ? resolve : deliver(),
    });
    const reports = join(world.root, "reports.jsonl");
    const names = ["back", "killed", "closed", "taken"];
    for (const name of names) {
      await world.succeed(
        "new",
        name,
        "--prompt",
        "Go",
        "--clean",
        "--notify",
        `file::${reports}`,
      );
    }
    await world.succeed("wait", "workers");
    const [{ dir }] = await Promise.all(names.map((name) => untilCleaned(world, name)));
    assert.ok(!exists(dir));
    assert.match((await world.succeed("kill", "killed")).stdout, /Stopped following/);
    assert.deepEqual(stored(world, "killed").batch.env, {});
    await world.git("branch", "feat/taken");

    // A sibling's merge adds the same file, and someone else adds to the pull request.
    const addFile = (path) => `echo theirs > ${path} && git add . && git commit -qm More`;
    await world.run("sh", "-c", `${addFile("notes.md")} && git push -q origin HEAD:main`);
    const other = join(world.root, "other");
    await world.git("clone", "-q", "-b", "feat/back", world.origin, other);
    await world.run("sh", "-c", `${addFile("more.md")} && git push -q`, { cwd: other });
    world.repo.followGit();
    world.repo.onPush((pr) => pr.mergeable = true);
    prOf(world, "closed").close();
    for (const name of names) prOf(world, name).mergeable = false;

    const [, request] = await world.untilPrompts("back", 2);
    assert.match(request, /^Your worktree was removed.*fetch origin and merge origin\/main/);
    assert.equal(
      new Set(world.model.turns.filter(({ worker }) => worker === "back").map(({ session }) => session)).size,
      1,
    );
    await world.until("the merge is pushed", () => prOf(world, "back").heads.length === 3);
    assert.deepEqual((await untilCleaned(world, "back")).ruleState.conflictedFiles, ["notes.md"]);
    assert.equal(await world.git("show", "origin/feat/back:more.md"), "theirs");

    await untilCleaned(world, "closed", "waiting-human");
    await untilCleaned(world, "taken", "waiting-human");
    assert.match(readText(reports), /closed is waiting-human: its pull request was closed/);
    assert.match(
      (await world.worker("taken")).reason,
      /in conflict, but its worktree cannot be brought back.*feat\/taken/,
    );
    assert.deepEqual(["killed", "closed", "taken"].map((name) => world.prompts(name).length), [1, 1, 1]);

    assert.equal(stored(world, "back").batch.env.GH_TOKEN, world.github.token);
    for (const name of ["back", "taken"]) prOf(world, name).merge();
    await world.untilSupervisorGone();
    assert.deepEqual(names.map((name) => stored(world, name).batch.env), [{}, {}, {}, {}]);
    assert.equal(stored(world, "back").reason, "merged");
  },
);

systemTest(
  "a pull request that is done is polled once in ten times, holds up no task, and is let go in time",
  async () => {
    const script = ({ prompt }) => isFix(prompt) ? [commit(), run("git push -q")] : deliver();
    const config = { ...FOLLOWING.config, max_open_prs: 1 };
    await using world = await createWorld({ ...FOLLOWING, config, script });
    await world.succeed("review", "human", "SDHA", "ECOLI", "secA", "--no-issue", "--follow");

    await world.untilPolls(2);
    world.github.resetUsage();
    await world.untilPolls(3);
    const [first, , third] = world.github.requests;
    assert.deepEqual(Object.keys(first.body.variables), ["owner", "name", "k0", "k1"]);
    assert.ok(third.at - first.at > 1000 && world.github.usage().points === world.github.requests.length);

    prOf(world, "review-sdha").comment("One more thing");
    assert.match((await world.untilPrompts("review-sdha", 2))[1], /> One more thing/);
    await world.succeed("wait", "workers");

    await world.succeed("supervisor", "stop");
    world.configure({ ...config, follow_days: 0.00001 });
    await world.succeed("supervisor", "start");
    await world.untilSupervisorGone();
    assert.deepEqual((await world.workers()).map(({ status }) => status), ["done-ish", "done-ish"]);
  },
);

systemTest("what a poll has stored is acted on, though its process went no further", async () => {
  await using world = await createWorld({ ...FOLLOWING, script: ({ prompt }) => isFix(prompt) ? [] : deliver() });
  await world.succeed("new", "merged", "--prompt", "Go");
  await world.succeed("new", "reopened", "--prompt", "Go", "--clean");
  await world.succeed("wait", "workers");
  await untilCleaned(world, "reopened");
  await world.succeed("supervisor", "stop");

  prOf(world, "merged").merge();
  prOf(world, "reopened").comment("One more thing");
  using store = openStoreIfAny(world.env);
  for (const name of ["merged", "reopened"]) {
    const worker = store.workers.named(name);
    await pollPullRequests(store, { batch: store.batchOf(worker), workers: [worker] }, new Clients());
  }

  assert.equal((await world.worker("merged")).reason, "merged");
  await world.succeed("supervisor", "start");
  assert.match((await world.untilPrompts("reopened", 2))[1], /> One more thing/);
});

realAgentTest("both agents come back to their own conversation after --clean", async () => {
  await using world = await createWorld({
    ...FOLLOWING,
    agents: "real",
    script: ({ prompt }) => isFix(prompt) ? [] : deliver(),
  });
  await Promise.all(["codex", "claude"].map(async (name) => {
    await world.succeed("new", name, "--profile", name, "--prompt", "Go", "--clean");
    const before = await untilCleaned(world, name);
    prOf(world, name).comment("One more thing");
    assert.match((await world.untilPrompts(name, 2))[1], /> One more thing/);
    await world.until(
      `${name} has answered`,
      () => stored(world, name).ruleState.rounds + (stored(world, name).ruleState.earlierRounds ?? 0) > 0,
    );
    const after = await untilCleaned(world, name);
    assert.equal(after.conversation.id, before.conversation.id);
    assert.ok(after.usage.output > before.usage.output);
  }));
});
