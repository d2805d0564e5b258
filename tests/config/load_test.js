import assert from "node:assert/strict";
import { defaultSettings } from "../../lib/config/defaults.ts";
import { loadConfig, profileOf } from "../../lib/config/load.ts";
import { saying } from "../base/saying.js";
import { systemTest } from "../support/test.js";
import { scratchHome } from "./home.js";

systemTest("no file is needed", async () => {
  using home = scratchHome();
  const { settings, sources, untrusted } = await home.load();
  assert.deepEqual(settings, defaultSettings(home.env));
  assert.deepEqual([[...new Set(Object.values(sources))], untrusted], [["default"], []]);
});

systemTest("flags beat the repository, which beats the user, who beats tp", async () => {
  using home = scratchHome({
    tp: '[default]\nclone_base = "~/src"\nworktree_base = "/tp"',
    user: "worktree_base: ~/my trees\njobs: 2\nmax_idle: 2",
    repo: "jobs: 3\nmax_idle: 3",
  });
  const { settings, sources } = await home.load({ jobs: 4, max_idle: undefined });
  assert.deepEqual(["clone_base", "worktree_base", "max_idle", "jobs"].map((key) => [settings[key], sources[key]]), [
    [`${home.path}/src`, home.files.tp],
    [`${home.path}/my trees`, home.files.user],
    [3, home.files.repo],
    [4, "flag"],
  ]);
});

systemTest("XDG_CONFIG_HOME moves the user's file, which may be UTF-16 with CRLF and no-break spaces", async () => {
  using home = scratchHome({ user: "jobs: 2" });
  Deno.mkdirSync(`${home.path}/boss`);
  const units = Uint16Array.from(
    "\ufeffjobs:\u00a05\r\nsetup:\r\n  - echo é\r\n",
    (character) => character.charCodeAt(0),
  );
  Deno.writeFileSync(`${home.path}/boss/config.yaml`, new Uint8Array(units.buffer));
  const { settings } = await loadConfig({ env: { ...home.env, XDG_CONFIG_HOME: home.path } });
  assert.deepEqual([settings.jobs, settings.setup], [5, ["echo é"]]);
});

systemTest("a profile takes what it leaves out from its parent, or its agent from its program", async () => {
  using home = scratchHome({
    user: `profiles:
      codex: {command: [~/bin/wrapper]}
      heir: {extends: later}
      later: {extends: claude, command: [npx, claude]}
      named: {command: /opt/codex -m big}
      script: {command: [make]}
      told: {extends: codex, agent: plain}`,
  });
  const { settings } = await home.load();
  assert.deepEqual(["codex", "heir", "named", "script", "told"].map((name) => profileOf(settings, name)), [
    { agent: "codex", command: [`${home.path}/bin/wrapper`] },
    { agent: "claude", command: ["npx", "claude"] },
    { agent: "codex", command: ["/opt/codex", "-m", "big"] },
    { agent: "plain", command: ["make"] },
    { agent: "plain", command: [`${home.path}/bin/wrapper`] },
  ]);
  assert.throws(() => profileOf(settings, "cluade"), saying(/Did you mean claude\?/));
  assert.throws(() => profileOf(settings, "toString"), saying(/no profile named toString/));
});

systemTest("a kind of task can be changed in part, or added", async () => {
  using home = scratchHome({ user: "kinds: {gene: {skill: ''}, audit: {name: 'a-{gene}', prompt: 'Audit {gene}'}}" });
  const { gene, audit } = (await home.load()).settings.kinds;
  assert.deepEqual([gene.skill, gene.name], [undefined, "review-{gene}"]);
  assert.deepEqual([audit.subject, audit.issue_title, audit.arguments], ["gene", "Audit {gene}", "{organism} {gene}"]);
});

systemTest("a mistake between entries names its file and key, approved or not", async () => {
  using home = scratchHome();
  for (
    const [text, message] of [
      ["profile: codx", /\.boss\.yaml: profile names the unknown codx\nDid you mean codex\?/],
      ["profiles: {a: {extends: claud}}", /profiles.a.extends names the unknown claud\nDid you mean claude\?/],
      ["profiles: {a: {extends: b}, b: {extends: a}}", /goes in a circle: a -> b -> a/],
      ["profiles: {a: {extends: a}}", /names itself/],
      ["profiles: {a: {agent: codex}}", /profiles.a.command is missing/],
      ["kinds: {a: {name: x}}", /kinds.a.prompt is missing/],
      ["kinds: {gene: {prompt: '{gnee}'}}", /kinds.gene.prompt has the unknown field {gnee}\nDid you mean gene\?/],
    ]
  ) {
    home.write("repo", text);
    await assert.rejects(home.load, saying(message));
  }
});
