import { makePrivateDirectory } from "../../../lib/base/files.ts";
import { join } from "../../../lib/base/paths.ts";
import { sharedCacheEnv } from "../provision.js";

/** Makes the user's directories and git identity, and gives the variables that keep every program inside them. */
export function furnishHome(world) {
  const temporary = join(world.root, "tmp");
  makePrivateDirectory(temporary);
  world.write(
    ".gitconfig",
    `[user]
  name = curator
  email = curator@example.invalid
[init]
  defaultBranch = main
[receive]
  autogc = false
[maintenance]
  auto = false
[url "${join(world.root, "github")}/"]
  insteadOf = https://github.com/
  insteadOf = git@github.com:
`,
  );
  return {
    ...sharedCacheEnv(),
    HOME: world.home,
    BOSS_HOME: world.bossHome,
    TMPDIR: temporary,
    TMUX_TMPDIR: temporary,
    CLAUDE_CODE_TMPDIR: temporary,
    GIT_CONFIG_NOSYSTEM: "1",
    GLIBC_TUNABLES: Deno.env.get("GLIBC_TUNABLES"),
    SHELL: "/bin/sh",
    LANG: "C.UTF-8",
    TERM: "xterm-256color",
  };
}
