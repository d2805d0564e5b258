import { readText } from "../../../lib/base/files.ts";
import { join } from "../../../lib/base/paths.ts";
import { shellQuote } from "../../../lib/base/text.ts";

const COMMANDS = {
  codex: ["codex", "--no-daemon", "--dangerously-bypass-approvals-and-sandbox"],
  claude: ["claude", "--permission-mode", "bypassPermissions"],
};

/** The footers that each shows once it has finished starting. */
const READY = { codex: /^› [^]*\S · \S/m, claude: /bypass permissions on/ };

/** Starts an agent for someone who has used it before, and has installed boss. Options: `prompt` and `cwd`. */
export async function startByHand(world, name, { prompt, cwd } = {}) {
  if (!readText(join(world.bin, "boss"))) settleIn(world);
  const argv = [...COMMANDS[name], ...prompt === undefined ? [] : ["--", prompt]];
  const pane = await world.startPane(argv, { cwd });
  await world.untilScreen(pane, READY[name]);
  return pane;
}

function settleIn(world) {
  const old = (path) => readText(join(world.home, path));
  const amend = (path, more) => world.write(path, JSON.stringify({ ...JSON.parse(old(path) ?? "{}"), ...more }));
  const trust = `[projects.${JSON.stringify(world.checkout)}]\ntrust_level = "trusted"\n`;
  world.write(".codex/config.toml", `${old(".codex/config.toml") ?? ""}\n${trust}`);
  amend(".claude.json", { projects: { [world.checkout]: { hasTrustDialogAccepted: true } } });
  amend(".claude/settings.json", { skipDangerousModePermissionPrompt: true });
  // Left to itself, Codex runs its commands in a login shell.
  world.write(".profile", `export PATH=${shellQuote(world.env.PATH)}\n`);
  world.writeProgram(join(world.bin, "boss"), `#!/bin/sh\nexec ${world.command.map(shellQuote).join(" ")} "$@"\n`);
}
