import assert from "node:assert/strict";
import { exists, remove } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { findOrigin } from "../../lib/github/remotes.ts";
import { pushAsColleague } from "../support/dispatching.js";
import { deliver } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const URL = "https://github.com/acme/ai-gene-review.git";
const APPROVING = { script: deliver(), ci: "success", reviewer: "APPROVED" };

systemTest("the repository is chosen among the remotes as gh chooses it", async () => {
  await using world = await createWorld({ env: { GH_REPO: undefined } });
  // ssh finds its configuration by passwd, and not by HOME.
  const config = world.write(
    ".ssh/config",
    "Host Work\n  HostName ssh.github.com\nHost corp\n  HostName git.example\n",
  );
  world.writeProgram(join(world.bin, "ssh"), `#!/bin/sh\nexec /usr/bin/ssh -F '${config}' "$@"\n`);
  const fork = { "origin.url": "git@github.com:me/fork.git" };
  const both = { ...fork, "upstream.url": "https://github.com/acme/genes" };
  for (
    const [remotes, expected, env] of [
      [fork, "origin github.com/me/fork"],
      [both, "upstream github.com/acme/genes"],
      [{ ...both, "origin.gh-resolved": "base" }, "origin github.com/me/fork"],
      [{ ...fork, "origin.gh-resolved": "acme/genes" }, "origin github.com/acme/genes"],
      [both, "origin github.com/me/fork", { GH_REPO: "me/fork" }],
      [{ ...fork, "upstream.url": "https://gitlab.example/acme/genes" }, "origin github.com/me/fork"],
      [{ "origin.url": "hub:acme/genes" }, "origin github.com/acme/genes"],
      ...exists("/usr/bin/ssh")
        ? [
          [{ "origin.url": "git@Work:acme/genes.git" }, "origin github.com/acme/genes"],
          [{ "origin.url": "ssh://git@corp:2222/acme/genes" }, "origin git.example/acme/genes"],
        ]
        : [],
    ]
  ) {
    const sections = Object.entries(remotes).map(([key, value]) => `[remote "${key.replace(".", '"] ')} = ${value}\n`);
    world.write(
      join(world.checkout, ".git/config"),
      `[url "https://github.com/"] insteadOf = hub:\n${sections.join("")}`,
    );
    const { remote, github: { host, owner, name } } = await findOrigin(world.checkout, { ...world.env, ...env });
    assert.equal(`${remote} ${host}/${owner}/${name}`, expected);
  }
});

systemTest("in a clone of a fork, the issue is upstream's and the branch starts from upstream", async () => {
  await using world = await createWorld({ env: { GH_REPO: undefined } });
  await world.git("clone", "--quiet", "--bare", world.origin, join(world.root, "github/curator/fork.git"));
  await world.git("remote", "set-url", "origin", "git@github.com:curator/fork.git");
  await world.git("remote", "add", "upstream", URL);
  const newest = await pushAsColleague(world, "main");
  await world.succeed("review", "human", "SDHA", "--no-supervise");
  assert.deepEqual([world.repo.issues.length, await world.git("rev-parse", "feat/review-sdha")], [1, newest]);
});

const CLONES = {
  shallow: "git clone -q --depth 1 $URL $DIR",
  partial: "git clone -q --filter=blob:none $URL $DIR",
  bare: "git clone -q --bare $URL $DIR/.bare && cd $DIR && echo 'gitdir: ./.bare' >.git && git worktree add -q main",
};

for (const [form, script] of Object.entries(CLONES)) {
  systemTest(`a review in a ${form} clone is followed to its end, and git knows what it pushed`, async () => {
    await using world = await createWorld(APPROVING);
    await pushAsColleague(world, "main");
    await world.git("config", "uploadpack.allowFilter", "true", { cwd: world.origin });
    remove(world.checkout);
    await world.run("sh", "-c", script, { cwd: world.root, env: { URL, DIR: world.checkout } });
    const before = await world.git("config", "--local", "--get-regexp", "^remote");

    const { json: [task] } = await world.succeed("review", "Human", "SDHA", "--json");
    assert.match(task.prompt, /SKILL\.md for human SDHA/);
    assert.match(task.working_dir, /ai-gene-review-review-sdha$/);
    await world.untilStatus("review-sdha", "done-ish");
    assert.equal(await world.git("rev-parse", "origin/feat/review-sdha"), world.repo.pullRequests[0].head);
    assert.equal(world.prompts().length, 1);
    assert.equal((await world.succeed("status", "--json", { cwd: task.working_dir })).json.length, 1);
    await world.succeed("clean", "--yes");
    assert.deepEqual([exists(task.working_dir), await world.git("config", "--local", "--get-regexp", "^remote")], [
      false,
      before,
    ]);
  });
}
