import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { assertRefused, BARE, footprint, footprintOf, IDLE_AGENT, worktreeOf } from "../support/dispatching.js";
import { run, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

systemTest("ls, set and get speak tp's metadata, which tmux mirrors", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  await world.succeed("review", "human", "SDHA", "--profile", "codex", "--no-supervise");
  await world.succeed("new", "other", "--prompt", "Wait", "--no-supervise");
  world.github.resetUsage();
  const option = (key) => world.tmux("show-options", "-qvt", "review-sdha", `@${key}`);
  assert.deepEqual([await option("status"), await option("branch")], ["active", "feat/review-sdha"]);

  await world.succeed("set", "review-sdha", "desc", "-1 for #(now);");
  await world.succeed("set", "review-sdha", "status", "waiting-human");
  await world.succeed("set", "review-sdha", "owner", "curator");
  assert.deepEqual(await Promise.all(["desc", "status", "owner"].map(option)), [
    "-1 for # (now);",
    "waiting-human",
    "curator",
  ]);
  assert.equal((await world.succeed("get", "review-sdha", "desc")).stdout, "-1 for #(now);\n");
  assert.deepEqual((await world.succeed("ls", "--json", "--status", "waiting-human")).json, [{
    name: "review-sdha",
    process: "codex",
    host: "local",
    working_dir: worktreeOf(world, "review-sdha"),
    metadata: {
      status: "waiting-human",
      desc: "-1 for #(now);",
      repo: world.checkout,
      branch: "feat/review-sdha",
      issue: "1",
      owner: "curator",
    },
    agent_state: "completed",
  }]);

  const names = async (...filter) => (await world.succeed("ls", "--json", ...filter)).json.map(({ name }) => name);
  assert.deepEqual(await names("--process", "sh", "--repo", "acme/ai-gene-review"), ["other"]);
  assert.deepEqual(await names("--repo", "./genes"), ["review-sdha", "other"]);
  assert.deepEqual(await names("--repo", "elsewhere"), []);

  await world.succeed("set", "review-sdha", "owner", "");
  assert.equal(await option("owner"), "");
  assertRefused(await world.boss("get", "review-sdha", "owner"), 1, /has no owner/);
  assertRefused(await world.boss("set", "review-sdha", "status", "done"), 2, /done-ish/);
  assertRefused(await world.boss("get", "review-sdh", "status"), 1, /Did you mean review-sdha/);
  assert.deepEqual(world.github.requests, []);
});

systemTest("peek shows a worker's screen, and jump goes to it, whatever its session is called by now", async () => {
  await using world = await createWorld({ script: say("Twelve terms reviewed.") });
  await world.succeed("review", "human", "SDHA", ...BARE);
  await world.untilScreen("review-sdha", /Twelve/);
  await world.tmux("rename-session", "-t", "review-sdha", "renamed");
  assert.match((await world.succeed("peek", "review-sdha")).stdout, /Twelve terms reviewed/);
  assert.equal((await world.succeed("peek", "review-sdha", "-n", "2")).stdout.split("\n").length, 3);
  assertRefused(await world.boss("jump", "review-sdha"), 2, /without a terminal/);

  const outside = await world.startPane(["-u", "TMUX", ...world.command, "jump", "review-sdha"]);
  await world.untilScreen(outside, /Twelve terms reviewed/);
  const shown = () => world.tmux("list-clients", "-F", "#{session_name}");
  await world.tmux("new-session", "-d", "-s", "desk", "sleep 600");
  await world.tmux("switch-client", "-t", "desk");
  assert.equal(await shown(), "desk");
  await world.tmux("new-window", "-t", "desk", ...world.command, "jump", "review-sdha");
  await world.until("the client has switched", async () => await shown() === "renamed");
});

systemTest("kill ends the session and all that it started, and keeps the work", async () => {
  const linger = "(trap '' HUP TERM; exec sleep 601) >/dev/null 2>&1 & echo draft >draft.txt";
  await using world = await createWorld({ script: [run(linger), run("exec sleep 602")] });
  await world.succeed("review", "human", "SDHA", "human", "SDH", ...BARE);
  await world.tmux("new-window", "-d", "-t", "=review-sdh:", "sleep 603");
  const sleepers = () => world.processes().filter(({ command }) => /^sleep 60\d$/.test(command)).length;
  await world.until("both are at work", () => sleepers() === 5);
  assertRefused(await world.boss("kill"), 2, /--all/);
  assertRefused(await world.boss("kill", "review-sdha", "review-x"), 1, /no worker named review-x/);

  await world.succeed("kill", "review-sdh");
  assert.deepEqual([sleepers(), (await footprint(world)).sessions], [2, ["review-sdha"]]);
  assert.deepEqual((await world.succeed("kill", "--all", "--json")).json, [{ name: "review-sdha", outcome: "killed" }]);
  assert.deepEqual([sleepers(), await footprint(world)], [0, {
    ...footprintOf("review-sdh", "review-sdha"),
    sessions: [],
  }]);
  assert.equal(readText(worktreeOf(world, "review-sdha", "draft.txt")), "draft\n");
  assertRefused(await world.boss("send", "review-sdha", "Hello"), 1, /boss resume review-sdha/);
  assertRefused(await world.boss("peek", "review-sdha"), 1, /boss resume review-sdha/);
  assert.match((await world.succeed("review", "human", "SDHA")).stdout, /was killed; `boss resume review-sdha`/);
});
