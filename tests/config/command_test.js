import assert from "node:assert/strict";
import { systemTest } from "../support/test.js";
import { scratchHome } from "./home.js";

const SCRIPT = `
  import { main } from "${import.meta.resolve("../../lib/cli/main.ts")}";
  import { command } from "${import.meta.resolve("../../lib/commands/config.ts")}";
  for (const name of ["XDG_CONFIG_HOME", "XDG_STATE_HOME", "BOSS_HOME"]) Deno.env.delete(name);
  Deno.env.set("HOME", Deno.args[0]);
  await main(() => command().parseAsync(Deno.args.slice(1), { from: "user" }));`;

async function run(program, args, cwd, env) {
  const { code, stdout, stderr } = await new Deno.Command(program, { args, cwd, env }).output();
  return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

systemTest(
  "boss config shows what is left out until boss config trust, and never reads a worktree's file",
  async () => {
    using home = scratchHome({ user: "jobs: 2", repo: "setup: [make]" });
    const worktree = `${home.path}/worker`;
    const identity = ["-c", "user.name=boss", "-c", "user.email=boss@example.org"];
    const git = (...args) => run("git", [...identity, ...args], home.repo, { GIT_CONFIG_GLOBAL: "/dev/null" });
    const config = (cwd, ...args) =>
      run(Deno.execPath(), ["eval", "--no-config", SCRIPT, "--", home.path, ...args], cwd);
    await git("init");
    await git("commit", "--allow-empty", "-m", "Start");
    await git("worktree", "add", worktree);
    Deno.writeTextFileSync(`${worktree}/.boss.yaml`, "setup: [evil]\njobs: 99");

    const before = await config(worktree);
    assert.match(before.stdout, /^jobs +2 +.*config\.yaml$/m);
    assert.match(before.stdout, /^setup +\[\] +default$/m);
    assert.match(before.stderr, /Left out of \.boss\.yaml: setup\n.*boss config trust/);

    const approval = await config(home.path, "trust", "--repo", worktree);
    assert.equal(approval.stdout, `Approved in ${home.files.repo}:\n  setup: ["make"]\n`);

    const { settings, sources, untrusted } = JSON.parse((await config(worktree, "--json")).stdout);
    assert.deepEqual([settings.setup, sources.setup, untrusted], [["make"], home.files.repo, []]);
  },
);
