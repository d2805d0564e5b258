import { listDirectory, readText } from "../../../lib/base/files.ts";
import { join } from "../../../lib/base/paths.ts";
import { lastLines, squash, stripControls } from "../../../lib/base/text.ts";

const MAX_PANES = 6;

/** What someone would look at to learn why a wait failed. */
export async function describeWorld(world) {
  const logs = listDirectory(world.bossHome).filter((name) => name.endsWith(".log"));
  const sections = [
    ["boss status", await outputOf(world.spawnBoss("status", "--all"))],
    ["boss log", await outputOf(world.spawnBoss("log"))],
    ...logs.map((name) => [name, readText(join(world.bossHome, name))]),
    ...await panes(world),
    ["turns", world.model.turns.map(describeTurn).join("\n")],
    ["processes", world.processes().map(({ pid, command }) => `${pid} ${squash(command, 200)}`).join("\n")],
  ];
  return sections.map(([title, text]) => `--- ${title}\n${lastLines(stripControls(text), 40)}`).join("\n");
}

function describeTurn({ worker, prompt, outputs }) {
  return [`${worker}: ${prompt}`, ...outputs.filter(Boolean)].map((text) => squash(text, 200)).join("\n  ");
}

async function panes(world) {
  const { stdout } = await world.spawn("tmux", "list-panes", "-a", "-F", "#{pane_id} #{session_name}").done;
  return Promise.all(
    stdout.split("\n").filter(Boolean).slice(0, MAX_PANES).map(async (pane) => {
      const screen = await outputOf(world.spawn("tmux", "capture-pane", "-p", "-t", pane.split(" ")[0]));
      return [`pane ${pane}`, screen.replace(/\n+/g, "\n")];
    }),
  );
}

/** What hung the test may hang this program too. */
async function outputOf(program) {
  const deadline = setTimeout(() => program.kill("SIGKILL"), 10_000);
  const { stdout, stderr } = await program.done.finally(() => clearTimeout(deadline));
  return stdout + stderr;
}
