import assert from "node:assert/strict";
import { parseTmuxPilot } from "../../lib/config/tmux_pilot.ts";
import { saying } from "../base/saying.js";
import { fc, forAll } from "../support/property.js";
import { systemTest } from "../support/test.js";
import { scratchHome } from "./home.js";

const PROFILES = `
[default]
extends = "claude"
worktree_base = "~/trees"
branch_prefix = "wip"

[profiles.docs]
extends = "codex"
command = ["env", "A=1", "codex", "-C", "{worktree}"]
branch_prefix = "docs"
base_ref = "origin/next"
only_tp_knows = true

[profiles.older]
agent = "claude"
agent_args = "--model 'big one'"

[profiles.other]
extends = "pi"
`;

systemTest("tp's profiles and directories count where boss has no setting of its own", async () => {
  using home = scratchHome({ tp: PROFILES });
  const { profile, profiles, worktree_base, branch_prefix } = (await home.load()).settings;
  assert.deepEqual([profile, worktree_base, branch_prefix], ["claude", `${home.path}/trees`, "wip"]);
  assert.deepEqual([profiles.docs, profiles.older, profiles.other], [
    { agent: "codex", command: ["env", "A=1", "codex", "-C", "."] },
    { agent: "claude", command: ["claude", "--model", "big one"] },
    { agent: "plain", command: ["pi"] },
  ]);

  home.write("user", "base_ref: origin/mine\nprofiles: {mine: {extends: docs}}");
  const { settings } = await home.load({ profile: "docs" });
  assert.deepEqual([settings.branch_prefix, settings.base_ref], ["docs", "origin/mine"]);
  assert.deepEqual(settings.profiles.mine, profiles.docs);
});

Deno.test("with no profile chosen, the directories of tp's codex profile count", () => {
  assert.equal(parseTmuxPilot('[profiles.codex]\nclone_base = "/src"', "p.toml").values.clone_base, "/src");
});

Deno.test("a mistake in tp's file names its line or its key", () => {
  for (
    const [text, message] of [
      ["[default]\ncommand = ", /^p.toml, line 2: /],
      ['[profiles.a]\nextends = "codx"', /profiles.a.extends names the unknown codx\nDid you mean codex\?/],
      ["[profiles.a]\ncommand = {a = 1}", /profiles.a.command must be text, or a list of words/],
      ["[default]\nbase_ref = 3", /base_ref must be text/],
    ]
  ) assert.throws(() => parseTmuxPilot(text, "p.toml"), saying(message));
});

Deno.test("any tp file is either read or refused with a message", () => {
  const header = fc.constantFrom("default", "profiles", "profiles.a", "profiles.codex", "profiles.__proto__", "b");
  const key = fc.constantFrom("extends", "command", "agent", "agent_args", "base_ref", "clone_base", "a");
  const value = fc.constantFrom(
    '"a"',
    '"codex"',
    '"default"',
    '""',
    `"'"`,
    "1",
    "true",
    "[]",
    "[[1]]",
    "{a=1}",
    "2026-01-01",
  );
  const table = fc.tuple(header, fc.dictionary(key, value, { maxKeys: 3 }))
    .map(([name, values]) => [`[${name}]`, ...Object.entries(values).map((pair) => pair.join(" = "))].join("\n"));
  forAll([fc.array(table, { maxLength: 3 })], (tables) => {
    try {
      const { profiles } = parseTmuxPilot(tables.join("\n"), "p.toml").values;
      for (const { command } of Object.values(profiles)) assert.ok(command[0]);
    } catch (error) {
      saying(/^p\.toml/)(error);
    }
  }, { runs: 1000 });
});

Deno.test("a profile's repo and env are read, over those of its parent and the default, and other keys are listed", () => {
  const text = `
    [default]
    repo = "acme/usual"
    env = { A = "default", B = "default" }
    [profiles.app]
    extends = "codex"
    repo = "~/repos/app"
    env = { B = 2, C = true }
    prompt_wait_timeout = 10
    [profiles.child]
    extends = "app"
    env = { C = "child" }
    [prod]
    rules = []`;
  const { values: { profiles }, repo, ignored } = parseTmuxPilot(text, "p.toml", "child");
  assert.deepEqual([repo, parseTmuxPilot(text, "p.toml").repo], ["~/repos/app", "acme/usual"]);
  assert.deepEqual(profiles.child.env, { A: "default", B: "2", C: "child" });
  assert.deepEqual([profiles.claude.agent, profiles.claude.env], ["claude", { A: "default", B: "default" }]);
  assert.deepEqual(ignored, ["prod", "profiles.app.prompt_wait_timeout"]);
  assert.throws(() => parseTmuxPilot('[profiles.a]\nenv = "A=1"', "p.toml"), saying(/profiles.a.env must be a table/));
});
