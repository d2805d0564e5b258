import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { commit, deliver, push, run } from "./steps.js";
import { systemTest } from "./test.js";
import { createWorld } from "./world.js";

systemTest("in a world, CI and the reviewer answer each push in turn", async () => {
  const reviewer = [{ state: "CHANGES_REQUESTED", comments: [{ body: "Why?" }] }, "BROKEN", "APPROVED"];
  await using world = await createWorld({ script: deliver(), ci: ["failure", "success"], reviewer });
  await world.git("switch", "--create", "feat/x");
  const pane = await world.startAgent("codex", { prompt: "Fix #7" });
  await world.untilScreen(pane, /Opened a pull request/);
  world.model.script = [commit(), push()];
  await world.press(pane, "Again", "Enter");

  const { jobs, pullRequests: [pr] } = world.repo;
  await world.until("both pushes are checked", () => jobs.length === 4);
  jobs[3].run.rerun();
  await world.until("it is approved", () => pr.reviews.length === 2);
  assert.deepEqual(jobs.map((job) => job.conclusion), ["failure", "success", "success", "failure", "success"]);
  assert.deepEqual(pr.reviews.map(({ state }) => state), ["CHANGES_REQUESTED", "APPROVED"]);
  assert.deepEqual([pr.body, pr.lineComments.length, world.prompts()], ["Closes #7", 1, ["Fix #7", "Again"]]);
});

systemTest("a world leaves no process and no file behind", async () => {
  let root, processes;
  {
    await using world = await createWorld({ script: run("trap '' HUP TERM; sleep 600 >/dev/null 2>&1 &") });
    await world.untilScreen(await world.startAgent("codex", { prompt: "Linger" }), /Done\./);
    [root, processes] = [world.root, world.processes()];
  }
  assert.ok(processes.length >= 3);
  assert.deepEqual(processes.filter(({ pid }) => isAlive(pid)), []);
  assert.equal(exists(root), false);
});

systemTest("a world can hide a program", async () => {
  await using world = await createWorld();
  const env = { PATH: world.pathWithout("tmux") };
  assert.deepEqual(["tmux", "git"].map((name) => Boolean(findProgram(name, env))), [false, true]);
});
