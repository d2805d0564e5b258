import assert from "node:assert/strict";
import { exists, listDirectory } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { commit, deliver, fail, hold, push, run, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const genes = (
  count,
) => ["--organism", "human", ...Array.from({ length: count }, (_, index) => `G${index + 1}`), "--yes"];
const statuses = async (world) => (await world.succeed("ls", "--json")).json.map(({ metadata }) => metadata.status);
const sessions = async (world) =>
  (await world.spawn("tmux", "list-sessions", "-F", "#S").done).stdout.split("\n").filter(Boolean);

systemTest("queued tasks cost nothing until their turn, and a fix goes before a new task", async () => {
  const gates = { "review-g1": hold(), "review-g2": hold(), "review-g3": hold() };
  await using world = await createWorld({
    script: ({ worker, prompt }) => prompt.startsWith("For pull") ? [commit(), push()] : [gates[worker], deliver()],
  });
  const { json } = await world.succeed("review", ...genes(3), "--jobs", "1", "--json");
  assert.deepEqual(json.map(({ outcome }) => outcome), ["started", "queued", "queued"]);
  assert.deepEqual([
    await sessions(world),
    listDirectory(join(world.home, "worktrees")).length,
    world.repo.issues.length,
  ], [["review-g1"], 1, 1]);
  assert.match(
    (await world.succeed("status")).stdout,
    /1 working, 2 queued\nThe queue is waiting for a slot \(jobs: 1\)/,
  );

  // The first only waits for CI now, and so gives up its place.
  gates["review-g1"].release();
  await world.untilPrompts("review-g2");
  world.repo.pullRequests[0].check("test", "failure");
  await world.until("the fix waits", async () => /waiting for a slot/.test((await world.worker("review-g1")).reason));
  gates["review-g2"].release();
  await world.untilPrompts("review-g3");
  assert.deepEqual(world.model.turns.map(({ worker }) => worker), ["review-g1", "review-g2", "review-g1", "review-g3"]);
  assert.equal(world.repo.issues.length, 3);
});

systemTest("the queue stops at max_open_prs and when paused, and kill takes tasks out of it", async () => {
  await using world = await createWorld({ script: deliver(), config: { max_open_prs: 2 } });
  await world.succeed("review", ...genes(5), "--no-issue");
  await world.until("two wait for CI", async () => `${await statuses(world)}` === "idle,idle,queued,queued,queued");
  assert.match((await world.succeed("status")).stdout, /waiting for pull requests to end \(max_open_prs: 2\)/);

  await world.succeed("pause");
  for (const pr of world.repo.pullRequests) pr.merge();
  const { stdout } = await world.succeed("wait", "workers");
  assert.match(stdout, /2 done, 3 queued\nThe queue is paused: you paused it\. Run `boss unpause`/);
  await world.untilSupervisorGone();

  await world.succeed("kill", "review-g3");
  await world.succeed("unpause");
  await world.untilPrompts("review-g5");
  await world.succeed("review", ...genes(7), "--no-issue");
  assert.match(
    (await world.succeed("kill", "--status", "queued")).stdout,
    /^(Dropped review-g[367], which had not started\n){3}$/,
  );
  assert.deepEqual(world.model.turns.map(({ worker }) => worker).sort(), [
    "review-g1",
    "review-g2",
    "review-g4",
    "review-g5",
  ]);
});

for (const [status, words] of [[429, "met a usage limit"], [401, "lost its login"]]) {
  systemTest(`the queue pauses itself when the agent has ${words}, and goes on once that is over`, async () => {
    await using world = await createWorld({ script: fail(status), ci: "success", reviewer: "APPROVED" });
    await world.succeed("review", ...genes(3), "--jobs", "1", "--no-issue");
    await world.untilStatus("review-g1", "blocked");
    await world.untilPolls(4);
    assert.deepEqual(await statuses(world), ["blocked", "queued", "queued"]);
    assert.match((await world.succeed("status")).stdout, new RegExp(`The queue is paused: the agent has ${words}`));

    world.model.script = deliver();
    if (status === 401) await world.succeed("unpause");
    else {
      world.configure({ blocked_retry_seconds: 1 });
      await world.succeed("supervisor", "stop");
    }
    assert.match((await world.succeed("wait", "workers")).stdout, /nothing more to do: 3 done/);
    assert.doesNotMatch((await world.succeed("status", "review-g1")).stdout, /nudge/);
  });
}

systemTest("the queue never burns through its list failing", async () => {
  await using world = await createWorld({
    script: say("Done."),
    config: { setup: ['test -e "$HOME/mended" || { echo no uv; exit 9; }'] },
  });
  assert.equal((await world.boss("review", ...genes(6), "--jobs", "1", "--no-issue")).code, 1);
  const { stdout } = await world.succeed("wait", "workers");
  assert.match(
    stdout,
    /2 need you, 3 queued\nThe queue is paused: 3 tasks in a row failed to start; the last, review-g3: .*no uv/,
  );
  assert.deepEqual(listDirectory(join(world.home, "worktrees")), []);

  world.write("mended", "");
  await world.succeed("unpause");
  await world.succeed("review", ...genes(6), "--no-issue");
  await world.until("all six have started", () => new Set(world.model.turns.map(({ worker }) => worker)).size === 6);
});

systemTest("--clean tears down what is done, and the same list again skips it", async () => {
  await using world = await createWorld({
    script: ({ worker }) => [worker === "review-g2" && run("echo draft > idea.txt"), deliver()],
    ci: "success",
    reviewer: "APPROVED",
    config: { setup: ['[ "$BOSS_WORKER" = review-g1 ] || until [ -e ~/go ]; do sleep 0.1; done'] },
  });
  // The first is gone before the second has started, and still counts.
  const following = world.boss("review", ...genes(2), "--no-issue", "--clean", "--follow");
  await world.untilPrompts("review-g1");
  await world.until("the first is torn down", () => {
    using store = openStore(world.env);
    return store.workers.countWhere("stage = 'cleaned'") > 0;
  });
  world.write("go", "");
  const { code, stdout } = await following;
  assert.deepEqual([code, stdout.match(/nothing more to do: (.*)/)?.[1]], [0, "2 done"]);
  const [kept, ...others] = await world.workers();
  assert.deepEqual([kept.name, others, await sessions(world)], ["review-g2", [], ["review-g2"]]);
  assert.ok(exists(join(kept.working_dir, "idea.txt")));
  assert.match(
    (await world.succeed("log", "review-g2")).stdout,
    /report +Cannot remove review-g2: 1 file is not committed/,
  );
  assert.equal((await world.succeed("status", "--cleaned", "--json")).json.length, 2);

  const outcomes = async (...flags) =>
    (await world.succeed("review", ...genes(2), "--no-issue", "--json", ...flags)).json.map(({ outcome }) => outcome);
  assert.deepEqual(await outcomes(), ["done", "exists"]);
  assert.deepEqual(await outcomes("--again"), ["started", "exists"]);
});

systemTest(
  "beyond max_idle the longest idle agent is stopped, and resumed when there is something to say",
  async () => {
    await using world = await createWorld({
      script: ({ prompt }) => prompt.includes("Then commit") ? deliver() : say("Here."),
      config: { max_idle: 1 },
    });
    await world.succeed("review", ...genes(3), "--jobs", "1", "--no-issue");
    await world.until("only the newest is up", async () => `${await sessions(world)}` === "review-g3");
    assert.match((await world.succeed("peek", "review-g1")).stdout, /Opened a pull request/);

    world.repo.pullRequests[0].comment("Which paper?");
    await world.untilPrompts("review-g1", 2);
    const [first, second] = world.model.turns.filter(({ worker }) => worker === "review-g1");
    assert.equal(second.session, first.session);

    const terminal = await world.startPane(["-u", "TMUX", ...world.command, "jump", "review-g2"]);
    await world.untilScreen(terminal, /›/);
    await world.until(
      "the one that is attached stays",
      async () => `${(await sessions(world)).filter((name) => name.startsWith("review"))}` === "review-g2",
    );
  },
);
