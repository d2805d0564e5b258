import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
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
import { deliver, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const FOUR = ["human", "SDHA", "ECOLI", "secA", "BACSU", "ftsZ", "DROME", "jar"];

systemTest("a review gets an issue, a branch, a worktree and a session, and status follows it", async () => {
  await using world = await createWorld({ script: deliver(), ci: "success", reviewer: "APPROVED" });
  const dir = worktreeOf(world, "review-sdha");
  const { stdout } = await world.succeed("review", "human", "SDHA");
  assert.equal(stdout, `Started review-sdha on feat/review-sdha in ${dir}, for issue #1\n`);
  const { title, assignees } = world.repo.issues[0];
  assert.deepEqual([title, assignees], ["Review GO annotations: SDHA", ["curator"]]);
  assert.deepEqual(await footprint(world), footprintOf("review-sdha"));

  const worker = await world.untilStatus("review-sdha", "done-ish");
  assert.deepEqual(world.prompts(), [
    "Follow .claude/skills/review/SKILL.md for human SDHA - Then commit, push and open a pull request that closes #1.",
  ]);
  const url = "https://github.com/acme/ai-gene-review/pull/2";
  const pr = { number: 2, url, state: "open", checks: "passing", review: "approved", conflict: false };
  assert.partialDeepStrictEqual(worker, {
    name: "review-sdha",
    reason: "approved and green",
    agent_state: "completed",
    branch: "feat/review-sdha",
    working_dir: dir,
    issue: 1,
    stale: false,
  });
  assert.deepEqual(worker.pr, pr);
  const table = (await world.succeed("status")).stdout;
  assert.match(table, /^NAME +STATUS +AGENT +PR +CHECKS +REVIEW +CONFLICT/);
  assert.match(table, /^review-sdha +done-ish +completed +#2 +passing +approved +no /m);
  assert.match((await world.succeed("status", "review-sdha")).stdout, new RegExp(`^Dir: +${dir}$`, "m"));
  const narrow = await world.startPane(["sh", "-c", '"$@"; exec sleep 600', "sh", ...world.command, "status"], {
    width: 80,
  });
  await world.untilScreen(narrow, /^review-sdha +done-ish .* no *\n {2}approved and green/m);
  assert.equal(await world.tmux("show-options", "-vt", "review-sdha", "@pr"), "2");

  world.github.fail("bad-gateway", { times: Infinity });
  assert.partialDeepStrictEqual(await world.worker("review-sdha"), { status: "done-ish", stale: true, pr });
  const again = await world.succeed("review", "human", "SDHA");
  assert.equal(again.stdout, "Skipped review-sdha: it already has a worker, which is done-ish\n");
  assert.deepEqual([world.prompts().length, world.repo.issues.length], [1, 1]);
});

systemTest("a dry run gives each agent's prompt, with no network and nothing made", async () => {
  await using world = await createWorld();
  await world.git("config", "remote.origin.uploadpack", `touch ${join(world.root, "fetched")}; git-upload-pack`);
  const plan = async (...args) => (await world.succeed("review", ...args, "--dry-run", "--json")).json;
  const starts = (entries) => entries.map(({ name, prompt }) => `${name}: ${prompt.split(" - ")[0]}`);

  const [gene, rule] = await plan("ECOLI", "secA", "ARBA00026249");
  assert.partialDeepStrictEqual(gene, { branch: "feat/review-seca", working_dir: worktreeOf(world, "review-seca") });
  assert.deepEqual(starts([gene, rule]), [
    "review-seca: Follow .claude/skills/review/SKILL.md for ECOLI secA",
    "review-arba00026249: $rule-reviewer ARBA00026249",
  ]);
  assert.deepEqual(starts(await plan("human", "TP53", "mouse", "Tp53", "--profile", "claude")), [
    "review-tp53: /review human TP53",
    "review-tp53-mouse: /review mouse Tp53",
  ]);
  assert.deepEqual(starts(await plan("human", "SDHA", "--predictions")), [
    "predict-sdha: $review-function-prediction human SDHA",
  ]);
  assert.match((await plan("human", "SDHA", "--with-predictions"))[0].prompt, /human SDHA - Also review its function/);

  world.configure({ kinds: { gene: { skill: "curate" } } });
  const { stdout } = await world.succeed("review", "human", "SDHA", "--profile", "claude", "--dry-run");
  assert.match(stdout, /Review the GO annotations of human SDHA - [^]*has no curate skill, so the prompt uses plain/);

  assert.deepEqual(world.github.requests, []);
  assert.deepEqual([join(world.root, "fetched"), world.bossHome, join(world.home, "worktrees")].filter(exists), []);
});

systemTest(
  "more than three tasks show the plan and ask, and a batch run again starts only what is missing",
  async () => {
    await using world = await createWorld({ config: IDLE_AGENT });
    const unasked = await world.boss("review", ...FOUR);
    assertRefused(unasked, 2, /--yes is required to start more than 3 tasks/);
    assert.match(unasked.stdout, /^review-jar +feat\/review-jar .* DROME jar/m);
    assert.deepEqual([await footprint(world), world.github.requests], [NOTHING, []]);

    for (const [answer, ending] of [["n", /Nothing was started\s+exit 1/], ["y", /(Started [^]*){4}exit 0/]]) {
      const pane = await onTerminal(world, "review", ...FOUR, ...BARE);
      await world.untilScreen(pane, /review-ftsz[^]*Start 4 tasks\? \[y\/N\]/);
      assert.deepEqual((await footprint(world)).workers, []);
      await world.press(pane, answer, "Enter");
      await world.untilScreen(pane, ending);
    }
    const { json } = await world.succeed("review", ...FOUR, "yeast", "IRE1", ...BARE, "--json");
    assert.deepEqual(json.map(({ outcome }) => outcome), ["exists", "exists", "exists", "exists", "started"]);
  },
);

systemTest("boss adopts no session, branch or directory that it did not make", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  await world.tmux("new-session", "-d", "-s", "review-sdha", "sleep 600");
  await world.git("branch", "feat/review-seca");
  await pushAsColleague(world, "feat/review-ftsz");
  const kept = world.write(worktreeOf(world, "review-jar", "mine.txt"), "Mine");
  const { json } = await world.succeed("review", ...FOUR, ...BARE, "--yes", "--json");
  const names = ["review-sdha-human", "review-seca-ecoli", "review-ftsz-bacsu", "review-jar-drome"];
  assert.deepEqual(json.map(({ name }) => name), names);

  await world.succeed("clean", ...names, "--yes");
  const theirs = {
    branches: ["feat/review-seca"],
    directories: ["ai-gene-review-review-jar"],
    sessions: ["review-sdha"],
  };
  assert.deepEqual([await footprint(world), readText(kept)], [{ ...NOTHING, ...theirs }, "Mine"]);
});

systemTest("one task's failure stops no other, and leaves nothing half-made", async () => {
  const setup = ['if [ "$BOSS_WORKER" = review-seca ]; then sleep 600 & echo "no such package" >&2; exit 3; fi'];
  await using world = await createWorld({ config: { setup } });
  const refusal = `case "$*" in *ftsZ*) echo "Please log in again"; exit 1;; esac`;
  const codex = join(world.bin, "codex");
  world.writeProgram(codex, readText(codex).replace("\n", `\n${refusal}\n`));

  const result = await world.boss("review", "human", "SDHA", "ECOLI", "secA", "BACSU", "ftsZ", ...BARE, "--json");
  assertRefused(result, 1, /Cannot start review-seca: The setup command .* exited with 3:\nno such package/);
  assert.match(result.stderr, /Cannot start review-ftsz: .*Please log in again/);
  assert.deepEqual(result.json.map(({ outcome }) => outcome), ["started", "failed", "failed"]);
  assert.deepEqual(await footprint(world), footprintOf("review-sdha"));
  assert.deepEqual(world.processes().filter(({ command }) => command === "sleep 600"), []);
});

systemTest("Ctrl-C in mid-dispatch takes back every task whose agent has not started", async () => {
  const setup = ['[ "$BOSS_WORKER" = review-sdha ] || exec sleep 601'];
  await using world = await createWorld({ config: { ...IDLE_AGENT, setup, jobs: 3 } });
  const pane = await onTerminal(world, "review", ...FOUR, "--yes");
  await world.untilScreen(pane, /Started review-sdha[^]*review-seca: running setup, review-ftsz: running setup/);
  await world.until(
    "the supervisor runs",
    () => world.processes().some(({ command }) => /supervisor run$/.test(command)),
  );
  await world.press(pane, "C-c");
  assert.doesNotMatch(await world.untilScreen(pane, /boss: Interrupted\s+exit 130/), /Cannot start/);
  await world.tmux("kill-pane", "-t", pane);
  assert.deepEqual([await footprint(world), world.repo.issues.length], [footprintOf("review-sdha"), 1]);
  assert.deepEqual(world.processes().filter(({ command }) => command === "sleep 601"), []);

  world.github.fail("hang", { times: Infinity, match: /GET .*issues$/ });
  world.github.resetUsage();
  const waiting = world.spawnBoss("review", "yeast", "IRE1");
  await world.until("it asks for the issues", () => world.github.requests.some(({ path }) => path.endsWith("/issues")));
  waiting.kill("SIGINT");
  assertRefused(await waiting.done, 130, /^boss: Interrupted\n$/);
});

systemTest("a dispatch that was killed outright is finished by asking again", async () => {
  await using world = await createWorld({ config: { setup: ['[ -e "$HOME/go" ] || exec sleep 601'] } });
  const first = world.spawnBoss("review", "human", "SDHA", ...BARE);
  const isInSetup = () => world.processes().some(({ command }) => command === "sleep 601");
  await world.until("its setup runs", isInSetup);
  first.kill("SIGKILL");
  await first.done;
  world.write("go", "");
  await world.succeed("review", "human", "SDHA", ...BARE);
  await world.untilState("review-sdha", "completed");
  assert.deepEqual([world.prompts().length, await footprint(world), isInSetup()], [
    1,
    footprintOf("review-sdha"),
    false,
  ]);
});

systemTest("a worker gets the caller's environment, less the marks of an agent", async () => {
  await using world = await createWorld({ script: run("env") });
  await world.run("tmux", "new-session", "-d", "sleep 600", { env: { ONLY_IN_THE_SERVER: "1" } });
  const env = { ODD: "it's $HOME\n`two` lines;", CLAUDECODE: "1", CODEX_SANDBOX: "seatbelt", GIT_DIR: "/nowhere" };
  await world.succeed("review", "human", "SDHA", ...BARE, { env });
  const [seen] = await world.until(
    "it has run env",
    () => world.model.turns[0]?.outputs[0] && world.model.turns[0].outputs,
  );
  assert.ok(seen.includes(`ODD=${env.ODD}\n`));
  assert.match(seen, /^BOSS_WORKER=review-sdha$/m);
  assert.doesNotMatch(seen, /^(CLAUDECODE|CODEX_SANDBOX|GIT_DIR|ONLY_IN_THE_SERVER)=/m);
});

systemTest("with trust: false the trust dialog is left to a person, and the prompt then arrives once", async () => {
  await using world = await createWorld({ config: { trust: false } });
  const result = await world.boss("review", "human", "SDHA", "--no-issue");
  assertRefused(result, 1, /review-sdha is waiting-human: .*Trust this folder\?[^]*boss jump review-sdha/);
  assert.partialDeepStrictEqual(await world.worker("review-sdha"), {
    status: "waiting-human",
    agent_state: "needs-input",
  });
  assert.deepEqual(world.prompts(), []);

  await world.press("review-sdha", "Enter");
  await world.untilPrompts("review-sdha", 2);
  assert.deepEqual(world.prompts().map((prompt) => prompt.includes("human SDHA")).filter(Boolean), [true]);
});
