import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { assertRefused, footprint, worktreeOf } from "../support/dispatching.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

systemTest("new names its branch for its issue, and keeps a name to one task", async () => {
  await using world = await createWorld();
  world.repo.openIssue({ title: "The parser drops the last row" });
  const create = (...args) => world.boss("new", "--no-supervise", "--json", ...args);
  const prompt = `!touch ran; it's "$HOME" \\\nand a second line;`;

  assert.partialDeepStrictEqual((await create("parser", "--issue", "1", "--prompt", "-", { stdin: prompt })).json, [
    { branch: "fix/1-parser", description: "The parser drops the last row", issue: 1, outcome: "started" },
  ]);
  assert.deepEqual(await world.untilPrompts("parser"), [prompt]);
  assert.partialDeepStrictEqual((await create("docs", "--prompt", "Tidy", "-d", "Docs", "--branch", "me/docs")).json, [
    { branch: "me/docs", description: "Docs", issue: null, working_dir: worktreeOf(world, "docs") },
  ]);

  assert.equal((await create("docs", "--prompt", "Tidy")).json[0].outcome, "exists");
  assertRefused(await create("docs", "--prompt", "Something else"), 1, /already has another task/);
  assertRefused(await create("other", "--prompt", "Tidy", "--branch", "main"), 1, /the branch main already exists/);
  assertRefused(await create("other", "--prompt", "Tidy", "--branch", "a..b"), 2, /cannot be the name of a branch/);
  assertRefused(await create("My Task", "--prompt", "Tidy"), 2, /Try my-task/);
  assertRefused(await create("other", "--prompt", " "), 2, /prompt is empty/);
  assert.deepEqual([(await footprint(world)).workers, world.repo.issues.length], [["docs", "parser"], 1]);
});

systemTest("a plain program gets the prompt as its last argument, and counts as working until it exits", async () => {
  const command = ["sh", "-c", 'printf %s "$1" >prompt.txt; read line', "sh"];
  await using world = await createWorld({ config: { profiles: { script: { command } } } });
  await world.succeed("new", "count", "--profile", "script", "--prompt", "!count the genes");
  assert.partialDeepStrictEqual(await world.worker("count"), { status: "active", agent_state: "running" });
  assertRefused(await world.boss("send", "count", "More"), 1, /plain program/);
  await world.press("count", "Enter");
  assert.equal((await world.untilStatus("count", "idle")).agent_state, "exited");
  assert.equal(readText(worktreeOf(world, "count", "prompt.txt")), "!count the genes");
});
