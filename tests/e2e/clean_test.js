import assert from "node:assert/strict";
import { exists, readText, remove } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import {
  assertRefused,
  BARE,
  footprint,
  footprintOf,
  IDLE_AGENT,
  NOTHING,
  onTerminal,
  pushAsColleague,
  worktreeOf,
} from "../support/dispatching.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const commit = (file) => `echo ${file} >${file} && git add ${file} && git commit -qm ${file}`;

/** A world with the worker `NAME` for each `NAME: SCRIPT`, once the script has been run in its worktree. */
async function worldWith(scripts, config) {
  const world = await createWorld({ config: { ...IDLE_AGENT, kinds: { gene: { name: "{gene}" } }, ...config } });
  await world.succeed("review", "--organism", "human", ...Object.keys(scripts), ...BARE, "--yes");
  for (const [name, script] of Object.entries(scripts)) {
    await world.run("sh", "-c", script, { cwd: worktreeOf(world, name) });
  }
  return world;
}

systemTest("clean takes only the done-ish, and asks first", async () => {
  await using world = await worldWith({ done: `${commit("a")} && git push -q origin HEAD`, busy: "" });
  await world.succeed("set", "done", "status", "done-ish");
  assert.match((await world.succeed("clean", "--dry-run")).stdout, /^Would remove done: \S+ and feat\/done\n$/);
  assertRefused(await world.boss("clean"), 2, /--yes/);
  for (const [answer, ending] of [["", /Nothing was removed\s+exit 1/], ["y", /Removed done\s+exit 0/]]) {
    const pane = await onTerminal(world, "clean");
    await world.untilScreen(pane, /Remove 1 worker\?/);
    assert.ok(exists(worktreeOf(world, "done")));
    await world.press(pane, answer, "Enter");
    await world.untilScreen(pane, ending);
    await world.tmux("kill-pane", "-t", pane);
  }
  assert.deepEqual(await footprint(world), footprintOf("busy"));
  assert.ok(await world.git("ls-remote", "origin", "feat/done"));
  assert.match((await world.succeed("review", "human", "done")).stdout, /done before; --again/);
  await world.succeed("clean", "--status", "active", "--yes");
  assert.deepEqual(await footprint(world), NOTHING);
});

systemTest("clean refuses work that exists nowhere else, and --force keeps it first", async () => {
  await using world = await worldWith({
    all: `${commit("a")} && echo edit >>README.md && echo new >'new file' && mkdir outside && echo far >outside/far`,
    detached: `${commit("b")} && git switch -q --detach HEAD^ && ${commit("c")}`,
    twin: commit("d"),
    copycat: "git merge -q feat/twin",
  }, { sparse: ["rules"] });
  await world.git("config", "status.showUntrackedFiles", "no");
  const refused = await world.boss("clean", "--status", "active", "--yes", "--json");
  assertRefused(refused, 1, /Cannot remove all: 1 commit on feat\/all is on no remote, and 3 files are not committed/);
  assert.deepEqual(refused.json.map(({ outcome }) => outcome), Array(4).fill("failed"));
  assert.deepEqual(await footprint(world), footprintOf("all", "detached", "twin", "copycat"));

  const { stdout } = await world.succeed("clean", "all", "--force");
  const { json: [detached] } = await world.succeed("clean", "--status", "active", "--force", "--json");
  assert.deepEqual(await footprint(world), NOTHING);
  await world.git("gc", "--quiet", "--prune=now");
  await world.run("sh", "-c", stdout.match(/Get it back with `(.*)`/)[1]);
  const [branch] = (await footprint(world)).branches;
  assert.equal(
    await world.git("diff", "--name-status", "main", branch),
    "M\tREADME.md\nA\ta\nA\tnew file\nA\toutside/far",
  );
  assert.match(await world.git("log", "--format=%s", detached.rescue), /^(?=[^]*^b$)(?=[^]*^c$)/m);
});

systemTest("a squash-merged branch counts as saved, but not what was added to it since", async () => {
  await using world = await worldWith({
    merged: `${commit("a")} && ${commit("b")}`,
    more: `${commit("c")} && ${commit("d")}`,
  });
  await pushAsColleague(world, "main", { a: "a\n", b: "b\n" });
  await pushAsColleague(world, "main", { c: "c\n" });
  assertRefused(await world.boss("clean", "merged", "more", "--yes"), 1, /^boss: Cannot remove more: 2 commits/);
  assert.deepEqual(await footprint(world), footprintOf("more"));
});

systemTest("clean copes with what was removed by hand, and removes only what boss made", async () => {
  await using world = await worldWith({
    deleted: commit("a"),
    pruned: "",
    unbranched: "git switch -q --detach && git branch -qD feat/unbranched",
    replaced: "",
    moved: `git switch -qc mine && ${commit("b")}`,
    nested: "git init -q inner",
  });
  remove(worktreeOf(world, "deleted"));
  for (const name of ["pruned", "replaced"]) await world.git("worktree", "remove", worktreeOf(world, name));
  const kept = world.write(worktreeOf(world, "replaced", "mine.txt"), "Mine");
  await world.succeed("set", "moved", "branch", "mine");

  const result = await world.boss("clean", "--status", "active", "--yes");
  assertRefused(result, 1, /Cannot remove deleted: 1 commit/);
  assert.match(result.stdout, /replaced is no longer a worktree, so it was left/);
  assertRefused(await world.boss("clean", "deleted", "nested", "--force"), 1, /inner\/ is a repository of its own/);
  remove(join(worktreeOf(world, "nested"), "inner"));
  await world.succeed("clean", "nested", "--yes");
  assert.deepEqual(await footprint(world), {
    ...NOTHING,
    branches: ["mine"],
    directories: ["ai-gene-review-replaced"],
  });
  assert.equal(readText(kept), "Mine");
  assert.match(await world.git("for-each-ref", "--format=%(refname) %(subject)", "refs/boss"), /^\S+\/deleted\/\w+ a$/);
});
