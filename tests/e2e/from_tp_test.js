import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { assertRefused, pushAsColleague, worktreeOf } from "../support/dispatching.js";
import { realAgentTest } from "../support/real_agents.js";
import { deliver, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const TP_SKILL = {
  ".claude/skills/boss/SKILL.md": "---\nname: boss\ndescription: Drive sessions with tp\n---\n\nUse tp.\n",
  ".codex/skills/boss": { link: "../../.claude/skills/boss" },
};

systemTest("a first prompt's /NAME reaches the repository's skill, and send says how to spell it", async () => {
  await using world = await createWorld({ config: { profiles: { other: { agent: "claude", command: ["true"] } } } });
  const create = (name, prompt, ...flags) =>
    world.succeed("new", name, "--prompt", prompt, "--no-supervise", "--json", ...flags);
  const { stderr } = await create("job", "/review human SDHA");
  assert.match(stderr, /\/review is the repository's skill.*Follow .claude\/skills\/review\/SKILL.md/);
  assert.deepEqual(await world.untilPrompts("job"), ["Follow .claude/skills/review/SKILL.md for human SDHA"]);
  assert.equal((await create("job", "/review human SDHA")).json[0].outcome, "exists");
  for (
    const [prompt, expected, ...flags] of [
      ["/rule-reviewer UR000000070", "$rule-reviewer UR000000070"],
      ["/review human SDHA", "/review human SDHA", "--profile", "other"],
      ["/init", "/init"],
      ["/review/notes.md needs work", "/review/notes.md needs work"],
    ]
  ) assert.equal((await create("next", prompt, "--dry-run", ...flags)).json[0].prompt, expected);

  const sent = await world.boss("send", "job", "/rule-reviewer UR000000070", "--timeout", "1");
  assert.match(sent.stderr, /not the repository's skill[^]*boss send job '\$rule-reviewer UR000000070'/);
});

systemTest(
  "a tp profile's repo and env are used, its other keys are listed, and its status keys are kept up",
  async () => {
    const script = [run('echo "$PROBE" > probe.txt'), deliver()];
    await using world = await createWorld({ script, ci: "success", reviewer: "APPROVED" });
    const profile =
      '[profiles.app]\nextends = "codex"\nrepo = "~/src/ai-gene-review"\nenv = { PROBE = "work" }\nprompt_wait_timeout = 5';
    world.write(".config/tmux-pilot/profiles.toml", profile);
    const elsewhere = { cwd: world.home };
    assertRefused(
      await world.boss("new", "job", "--profile", "app", "--prompt", "Go", "--repo", ".", elsewhere),
      2,
      /git repository/,
    );
    await world.succeed("new", "job", "--profile", "app", "--prompt", "Go", elsewhere);
    await world.untilStatus("job", "done-ish");
    assert.equal(readText(worktreeOf(world, "job", "probe.txt")), "work\n");

    const keys = () =>
      world.tmux("display-message", "-p", "-t", "=job:", "#{@pr_state} #{@pr_review} #{@pr_merge_state}");
    assert.equal(await keys(), "OPEN APPROVED CLEAN");
    world.repo.pullRequests[0].merge();
    await world.succeed("refresh");
    assert.match(await keys(), /^MERGED APPROVED/);
    assert.equal((await world.succeed("get", "job", "pr_state")).stdout, "MERGED\n");
    assert.match((await world.boss("doctor")).stdout, /boss ignores profiles\.app\.prompt_wait_timeout/);
    for (const verb of ["reap", "trace", "wt"]) {
      assertRefused(
        await world.boss(verb, "--force"),
        2,
        /of tp's[^]*`boss \w+/,
      );
    }
  },
);

systemTest("tp's skill named boss is seen by skill install and by doctor, with the cure", async () => {
  await using world = await createWorld({ files: TP_SKILL });
  const doctor = async () => (await world.boss("doctor")).stdout;
  for (const flags of [[], ["--user"]]) {
    assertRefused(await world.boss("skill", "install", ...flags), 1, /loads neither[^]*--force[^]*name: tp/);
  }
  assert.deepEqual([await world.git("status", "--porcelain"), exists(join(world.home, ".agents"))], ["", false]);
  assert.match(await doctor(), /named boss but is not boss's[^]*boss skill install --force/);

  await world.succeed("skill", "install", "--force");
  assert.doesNotMatch(await doctor(), /named boss/);
  assert.match((await world.succeed("skill", "install", "--user")).stderr, /both named boss, so codex loads neither/);
  assert.match(await doctor(), /both named boss/);
});

realAgentTest("the real Codex loads boss's skill once it has replaced tp's", async () => {
  await using world = await createWorld({ agents: "codex", files: TP_SKILL });
  await world.succeed("skill", "install", "--force");

  const pane = await world.startAgent("codex");
  await world.press(pane, "$boss");
  const screen = await world.untilScreen(pane, /Hand independent tasks/);
  assert.deepEqual([screen.match(/Hand independent tasks/g).length, screen.includes("Drive sessions")], [1, false]);
});

systemTest("in a sparse worktree, git takes any file that the agent writes, and a merge brings in little", async () => {
  const files = { "publications/old.md": "Old\n", "publications/other.md": "Other\n" };
  const write =
    "mkdir -p publications history && for f in publications/old.md publications/new.md history/a; do echo x >$f; done";
  const script = run(`${write} && git add -A && git commit -qm Review`);
  await using world = await createWorld({ files, script, config: { sparse: ["genes/{organism}/{gene}"] } });
  await world.succeed("review", "human", "SDHA", "--no-issue", "--no-supervise");
  await world.untilState("review-sdha", "completed");
  const cwd = worktreeOf(world, "review-sdha");
  await pushAsColleague(world, "main");
  await world.git("pull", "--quiet", "--no-rebase", "--no-edit", "origin", "main", { cwd });
  assert.equal(
    await world.git("diff", "--name-status", "origin/main", { cwd }),
    "A\thistory/a\nA\tpublications/new.md\nM\tpublications/old.md",
  );
  assert.deepEqual(
    ["genes/human/SDHA", "genes/human/TP53", "publications/other.md"].map((path) => exists(join(cwd, path))),
    [true, false, false],
  );
});
