import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { examine } from "../../lib/commands/doctor/examine.ts";
import { realAgentTest } from "../support/real_agents.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

/** The findings as lines, by check. Every one that is not `ok` must have a cure. */
async function findings(world, env = {}, subject = {}) {
  const found = await examine({ ...world.env, ...env }, { repo: world.checkout, ...subject });
  for (const { check, result, cure } of found) assert.equal(Boolean(cure), result !== "ok", check);
  return Object.fromEntries(
    Object.entries(Object.groupBy(found, ({ check }) => check)).map(([check, all]) => [
      check,
      all.map(({ result, detail, cure = "" }) => `${result}: ${detail} | ${cure}`).join("\n"),
    ]),
  );
}

systemTest("doctor", async (t) => {
  await using world = await createWorld({ files: { ".claude/skills/rule-reviewer/SKILL.md": null } });

  await t.step("passes a machine that is ready, makes nothing and shows no token", async () => {
    const { stdout } = await world.succeed("doctor");
    for (const check of ["deno", "git", "tmux", "gh", "repository", "configuration", "store"]) {
      assert.match(stdout, new RegExp(`^ok +${check} `, "m"));
    }
    assert.match(stdout, /^ok +codex +[\d.]+, logged in$/m);
    assert.match(stdout, /^warn +claude /m);
    assert.match(stdout, /^ok +token +curator on github.com, with access to acme\/ai-gene-review$/m);
    assert.match(stdout, /^ok +skill +review, by naming .claude\/skills\/review\/SKILL.md/m);
    assert.match(stdout, /^ok +skill +review-function-prediction, as \$review-function-prediction$/m);
    assert.match(stdout, /^warn +skill +rule-reviewer is missing.*\n +Add .agents\/skills\/rule-reviewer\/SKILL.md/m);
    assert.ok(!stdout.includes(world.github.token) && !exists(world.bossHome));
  });

  await t.step("runs the real queries, and names what the token may not read", async () => {
    world.repo.protections.set("main", ["test"]);
    world.repo.openPullRequest().check("test", "success");
    assert.match((await findings(world)).token, /^ok: .*, which requires test /);
    world.github.forbiddenFields.add("CheckSuite.app");
    assert.match((await findings(world)).token, /^warn: curator on github.com is refused app: Resource not accessible/);
    world.repo.hidesChecks = true;
    assert.match((await findings(world)).token, /^fail: .* may not read checks .*classic token/);
    world.repo.hidesChecks = false;
    world.repo.protections.clear();
    world.github.forbiddenFields.clear();
  });

  await t.step("gives every cure at once on a bare machine, and exits 1", async () => {
    const env = { PATH: join(world.root, "tmp"), GH_TOKEN: undefined };
    const { code, json } = await world.boss("doctor", "--json", { env });
    const cures = Object.fromEntries(json.filter(({ result }) => result === "fail").map((f) => [f.check, f.cure]));
    assert.equal(code, 1);
    assert.deepEqual(Object.keys(cures), ["git", "tmux", "codex", "token"]);
    assert.match(Object.values(cures).join("\n"), /apt install git.*\n.*install tmux.*\n.*@openai\/codex.*\n.*gh auth/);
  });

  await t.step("names an old tmux, a refused token and a corrupt store", async () => {
    const old = world.writeProgram("old/tmux", "#!/bin/sh\necho tmux 2.9a\n");
    world.write("damaged/boss.db", "Not a database. ".repeat(100));
    const env = { PATH: `${join(old, "..")}:${world.env.PATH}`, GH_TOKEN: "old", BOSS_HOME: `${world.home}/damaged` };
    const { tmux, token, store } = await findings(world, env);
    assert.match(tmux, /^fail: 2.9a is too old \| Upgrade/);
    assert.match(token, /^fail: .*401.*gh auth login/);
    assert.match(store, /^fail: .*boss.db/);
  });

  await t.step("names a repository that the token cannot see, and a profile that there is not", async () => {
    const { token, configuration } = await findings(world, { GH_REPO: "acme/other" }, { profile: "cladue" });
    assert.match(token, /^fail: curator on github.com cannot see acme\/other/);
    assert.match(configuration, /^fail: .*cladue.*claude/);
  });

  await t.step("names a `notify` command that cannot run, and runs none", async () => {
    world.configure({ notify: "command::no-such-mailer me" });
    assert.match((await findings(world)).notify, /^fail: Cannot find the command "no-such-mailer"/);
    const { code, stderr } = await world.boss("new", "chore", "--prompt", "Begin");
    assert.deepEqual([code, /Cannot use the notify setting: .*no-such-mailer/.test(stderr)], [2, true], stderr);
    world.configure({ notify: `command::touch ${world.root}/ran` });
    assert.match((await findings(world)).notify, /^ok: command::touch/);
    assert.ok(!exists(join(world.root, "ran")));
  });

  await t.step("names a mistake in the configuration, and runs no command that is not approved", async () => {
    const program = world.writeProgram("theirs/codex", `#!/bin/sh\n: >${world.root}/ran\n`);
    world.write(join(world.checkout, ".boss.yaml"), JSON.stringify({ profiles: { codex: { command: [program] } } }));
    assert.match((await findings(world)).configuration, /^fail: .*profiles.*boss config trust/);
    assert.ok(!exists(join(world.root, "ran")));
    world.configure({ jbos: 3 });
    assert.match((await findings(world)).configuration, /^fail: .*jbos.*jobs/);
  });
});

realAgentTest("doctor tells whether the real agents are logged in", async () => {
  await using world = await createWorld({ agents: "real" });
  const ready = await findings(world);
  assert.match(ready.codex, /^ok: [\d.]+, with a provider of your own/);
  assert.match(ready.claude, /^ok: [\d.]+, logged in/);

  const env = { CODEX_HOME: join(world.write("elsewhere/config.toml", ""), ".."), ANTHROPIC_API_KEY: "" };
  const strangers = await findings(world, env);
  assert.match(strangers.codex, /^fail: .*not logged in \| Run `codex login`/);
  assert.match(strangers.claude, /^warn: .*not logged in \| Run `claude auth login`/);

  await world.run("codex", "login", "--with-api-key", { env, stdin: world.env.OPENAI_API_KEY });
  assert.match((await findings(world, env)).codex, /^ok: [\d.]+, logged in/);
});
