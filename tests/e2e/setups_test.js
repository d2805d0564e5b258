import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { BARE, IDLE_AGENT, worktreeOf } from "../support/dispatching.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const TMUX_CONF = `
set -g base-index 1
setw -g pane-base-index 1
set -g default-command "echo Not an agent; sleep 600"
set -g destroy-unattached on
set -s exit-empty off
set -s exit-unattached on
set -g remain-on-exit off
set -g allow-rename on
set -g mode-keys vi
setw -g synchronize-panes on
set -g history-limit 0
set-environment -g HOME /nowhere
set-hook -g after-new-session 'split-window "sleep 600"'
source-file /no/such/file
`;

/** Takes one worker through dispatch, send, peek and a forced clean. */
async function liveAndDie(world) {
  await world.succeed("review", "DROME", "Su(H)é'", ...BARE);
  await world.succeed("send", "--timeout", "60", "review-su-h-e", "Thanks – café\tnow");
  const [first, second] = await world.untilPrompts("review-su-h-e", 2);
  assert.deepEqual([first.includes("DROME Su(H)é' "), second], [true, "Thanks – café\tnow"]);
  assert.equal((await world.untilState("review-su-h-e", "completed")).description, "gene review: DROME Su(H)é'");
  assert.match((await world.succeed("peek", "review-su-h-e")).stdout, /Thanks – café/);
  world.write(worktreeOf(world, "review-su-h-e", "café.txt"), "Draft\r\nand more\n");
  const { json: [{ rescue }] } = await world.succeed("clean", "review-su-h-e", "--force", "--json");
  assert.match(await world.git("show", `${rescue}:café.txt`), /^Draft/);
  await world.until("nothing of it runs", () => world.processes().every(({ command }) => command.includes("tmux")));
}

for (const shell of ["fish", "zsh"]) {
  systemTest(`it works under ${shell}, a hostile tmux.conf, LC_ALL=C and paths with spaces`, async () => {
    const SHELL = findProgram(shell, { PATH: Deno.env.get("PATH") }) ?? "/bin/sh";
    await using world = await createWorld({ spaces: true, env: { SHELL, LC_ALL: "C", LANG: undefined } });
    world.write(".tmux.conf", TMUX_CONF);
    for (const file of [".zshenv", ".config/fish/config.fish"]) world.write(file, "echo Welcome; cd /\n");
    await liveAndDie(world);
    assert.equal(await world.tmux("show-options", "-gv", "base-index"), "1", "tmux has read the file");
  });
}

systemTest("it works under anyone's git configuration", async () => {
  await using world = await createWorld();
  const hooks = join(world.home, "hooks");
  world.writeProgram(join(hooks, "post-checkout"), '#!/bin/sh\necho "$1 $3" >"$HOME/hooked"; exit 1\n');
  world.writeProgram(join(hooks, "pre-commit"), "#!/bin/sh\nexit 1\n");
  world.write(
    ".gitconfig",
    `${readText(join(world.home, ".gitconfig")).replace(/\[user\][^[]*/, "")}
[user]
  useConfigOnly = true
[core]
  hooksPath = ${hooks}
  autocrlf = input
  safecrlf = true
[commit]
  gpgSign = true
[branch]
  autoSetupMerge = always
[status]
  showUntrackedFiles = no
  branch = true
[color]
  ui = always
[submodule]
  recurse = true
[fetch]
  prune = true
`,
  );
  await liveAndDie(world);
  assert.equal(readText(join(world.home, "hooked")), `${"0".repeat(40)} 1\n`);
});

systemTest("a worktree is whole and tracks nothing, though the user's checkout is sparse", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  await world.git("config", "branch.autoSetupMerge", "always");
  await world.git("sparse-checkout", "set", "rules");
  await world.succeed("review", "human", "SDHA", ...BARE);
  const cwd = worktreeOf(world, "review-sdha");
  assert.deepEqual([cwd, world.checkout].map((root) => exists(join(root, "genes/human/SDHA"))), [true, false]);
  assert.equal(await world.git("status", "--short", "--branch", { cwd }), "## feat/review-sdha");
});
