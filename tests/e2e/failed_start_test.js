import assert from "node:assert/strict";
import { exists, readText, remove } from "../../lib/base/files.ts";
import { dirname, join } from "../../lib/base/paths.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { assertRefused, footprint, NOTHING, worktreeOf } from "../support/dispatching.js";
import { deliver, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

/** A world whose agent runs a script and exits, without ever taking its prompt. */
async function worldWithAgent(script, config) {
  const world = await createWorld({ files: { ".gitignore": "*.log\n" } });
  const program = world.writeProgram("wrapper", `#!/bin/sh\ncase "$*" in *--help*) exit; esac\n${script}\n`);
  world.configure({ profile: "mine", profiles: { mine: { agent: "codex", command: [program] } }, ...config });
  return world;
}

const WORK = {
  "a commit": "echo ONLY-COPY >result && git add . && git commit -qm work",
  "a commit that it pushed": "echo ONLY-COPY >result && git add . && git commit -qm work && git push -q origin HEAD",
  "an untracked file": "echo ONLY-COPY >result",
  "an ignored file": "echo ONLY-COPY >result.log",
  "a repository of its own": "git init -q inner && echo ONLY-COPY >inner/result",
};

for (const [what, script] of Object.entries(WORK)) {
  systemTest(`a failed start keeps its worktree if the agent made ${what}`, async () => {
    await using world = await worldWithAgent(script);
    assertRefused(await world.boss("new", "job", "--prompt", "Go"), 1, /What its agent made is kept in /);
    await world.run("grep", "-rq", "ONLY-COPY", worktreeOf(world, "job"));
    assert.equal((await world.worker("job")).status, "waiting-human");
  });
}

systemTest("a failed start leaves nothing if only setup made files", async () => {
  await using world = await worldWithAgent("exit 3", { setup: ["echo built >build.log"] });
  assertRefused(await world.boss("new", "job", "--prompt", "Go"), 1, /exited before it took the text/);
  assert.deepEqual(await footprint(world), NOTHING);
});

systemTest("killing a task in the middle of a shared fetch fails no other", async () => {
  await using world = await createWorld();
  const [go, slow, fetching] = ["go", "slow", "fetching"].map((name) => join(world.root, name));
  const command = ["sh", "-c", `until [ -e ${go} ]; do sleep 0.1; done`];
  world.configure({ profile: "gated", profiles: { gated: { command } } });
  const script = `#!/bin/sh\nwhile [ -e ${slow} ]; do touch ${fetching}; sleep 0.1; done\nexec git-upload-pack "$@"\n`;
  await world.git("config", "remote.origin.uploadpack", world.writeProgram("slow-pack", script));
  await world.succeed("review", "--organism", "human", "A1", "A2", "A3", "A4", "--no-issue", "--jobs", "1", "--yes");
  for (const flag of [slow, go]) world.write(flag, "");
  await world.until("the supervisor fetches", () => exists(fetching));
  await world.succeed("kill", "review-a2");
  remove(slow);
  await world.until(
    "the others start",
    () => ["review-a3", "review-a4"].every((name) => exists(worktreeOf(world, name))),
  );
});

systemTest("--clean tries again after an error that passes", async () => {
  await using world = await createWorld({ script: deliver(), ci: "success", reviewer: "APPROVED" });
  const broken = world.write("broken", "");
  const git = findProgram("git", world.env);
  const script =
    `#!/bin/sh\ncase "$*" in *untracked-files=all*) [ ! -e ${broken} ] || exit 128; esac\nexec ${git} "$@"\n`;
  const env = { PATH: `${dirname(world.writeProgram("flaky/git", script))}:${world.env.PATH}` };
  await world.succeed("review", "human", "SDHA", "--clean", { env });
  await world.until("cleaning fails", async () => /will try again/.test((await world.succeed("log")).stdout));
  remove(broken);
  await world.until("it is cleaned", () => !exists(worktreeOf(world, "review-sdha")));
});

systemTest("a password that is part of a worker's name is hidden everywhere else", async () => {
  const env = { POSTGRES_PASSWORD: "postgres" };
  await using world = await createWorld({ env, script: say("I logged in with postgres") });
  const args = ["new", "postgres-upgrade", "--prompt", "Go", "--notify", "file::~/reports"];
  assert.equal((await world.succeed(...args, "--dry-run", "--json")).json[0].branch, "feat/postgres-upgrade");
  await world.succeed(...args);
  const report = await world.until("it is reported", () => readText(join(world.home, "reports")) || undefined);
  assert.match(report, /postgres-upgrade is idle.*logged in with \[redacted\]/);
  const [row] = (await world.succeed("ls", "--json")).json;
  assert.deepEqual([row.name, row.working_dir], ["postgres-upgrade", worktreeOf(world, "postgres-upgrade")]);
  assert.match((await world.succeed("log")).stdout, /postgres-upgrade +did +started/);
});
