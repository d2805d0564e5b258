import { listDirectory, makePrivateDirectory } from "../../../lib/base/files.ts";
import { join } from "../../../lib/base/paths.ts";
import { shellQuote } from "../../../lib/base/text.ts";
import { findProgram } from "../../../lib/system/programs.ts";
import { subscribe } from "../model/subscription.js";
import { CHECKOUT, CODEX_VERSION, installedAgents, installedCodex } from "../provision.js";
import { logIn, realAgentsObstacle } from "../real_agents.js";

const SYSTEM_PATH = ["/usr/bin", "/bin"];

/** Fills the world's `bin`, and gives the variables that its programs need. */
export function installPrograms(world, agents) {
  makePrivateDirectory(world.bin);
  link(world, "deno", Deno.execPath());
  for (const name of ["git", "tmux", "node", "zsh", "fish"]) {
    const path = findProgram(name, { PATH: Deno.env.get("PATH") });
    if (path) link(world, name, path);
  }
  installScript(world, "gh", "world/gh.js", [world.github.url, world.github.token]);
  const env = { real: installRealAgents, codex: installRealCodex, scripted: installScriptedAgent }[agents](world);
  const login = world.model.windows && subscribe(world.home, world.model);
  return { ...env, ...login, PATH: [world.bin, ...SYSTEM_PATH].join(":") };
}

/** A directory of links to all that is on the world's PATH, but for `names`. */
export function pathWithout(world, names) {
  const directory = Deno.makeTempDirSync({ dir: world.root, prefix: "path-" });
  const taken = new Set(names);
  for (const source of world.env.PATH.split(":")) {
    for (const name of listDirectory(source).filter((name) => !taken.has(name))) {
      Deno.symlinkSync(join(source, name), join(directory, name));
      taken.add(name);
    }
  }
  return directory;
}

function installRealAgents(world) {
  const obstacle = realAgentsObstacle();
  if (obstacle) throw new Error(`Cannot make a world with real agents: ${obstacle}`);
  for (const [name, path] of Object.entries(installedAgents())) link(world, name, path);
  return logIn(world.home, world.model.url);
}

function installRealCodex(world) {
  link(world, "codex", installedCodex());
  return logIn(world.home, world.model.url);
}

function installScriptedAgent(world) {
  // Every dispatch asks for the help, which is not worth starting Deno for.
  const help = shellQuote(join(CHECKOUT, "tests/support/scripted_agent/help.txt"));
  const prelude = `for word; do case $word in --) break;; --help) exec /bin/cat ${help};; esac; done\n`;
  installScript(world, "codex", "scripted_agent/main.js", [world.model.url, CODEX_VERSION], prelude);
  // It also hides a Claude Code that is installed on this machine.
  const refusal = `#!/bin/sh\necho 'Only a world with agents: "real" has Claude Code' >&2\nexit 127\n`;
  world.writeProgram(join(world.bin, "claude"), refusal);
  return {};
}

function installScript(world, name, script, args, prelude = "") {
  // A process is named for the path that started it, and boss and tmux both go by that name.
  const deno = join(world.root, "libexec", name);
  makePrivateDirectory(join(world.root, "libexec"));
  Deno.symlinkSync(Deno.execPath(), deno);
  const argv = [deno, "run", "-A", "--no-config", "--no-lock", join(CHECKOUT, "tests/support", script), ...args];
  world.writeProgram(join(world.bin, name), `#!/bin/sh\n${prelude}exec ${argv.map(shellQuote).join(" ")} "$@"\n`);
}

function link(world, name, target) {
  Deno.symlinkSync(target, join(world.bin, name));
}
