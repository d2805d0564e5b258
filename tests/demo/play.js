// Tells the scenario on this terminal. All that follows a `$` line is boss's own output.
import { BossError, EXIT } from "../../lib/base/errors.ts";
import { catchInterrupts } from "../../lib/cli/interrupt.ts";
import { main } from "../../lib/cli/main.ts";
import { isFancy, writeRaw } from "../../lib/terminal/output.ts";
import { styled } from "../../lib/terminal/style.ts";
import { CODEX_VERSION } from "../support/provision.js";
import { GENES, stageScenario, SUBJECTS } from "./scenario.js";

const OPENING = `
  Real       boss, git, tmux and Codex ${CODEX_VERSION}
  Stand-ins  the model, which follows a script, and GitHub with its CI and its
             reviewer, which is a small server on this machine

It needs no account, and runs by itself in a scratch directory. Ctrl-C stops it.
`;

const CLOSING = `
The demo has cleaned up after itself. \`npx -y deno@2.9.6 task install\` puts boss
on your PATH; then run \`boss doctor\` in a checkout of your own.`;

function tell(text, style) {
  writeRaw(Deno.stdout, `${isFancy(Deno.stdout) ? styled(text, style) : text}\n`);
}

/** Runs boss on this terminal, as if it had been typed. */
async function type(world, args, signal) {
  signal.throwIfAborted();
  tell(`\n$ boss ${args.join(" ")}`, "bold");
  const [program, ...words] = world.command;
  const looks = Object.entries(Deno.env.toObject()).filter(([name]) => name === "TERM" || name === "NO_COLOR");
  const env = { ...world.env, ...Object.fromEntries(looks) };
  const options = { args: [...words, ...args], cwd: world.checkout, env, clearEnv: true, stdin: "null", signal };
  const { code } = await new Deno.Command(program, options).spawn().status;
  signal.throwIfAborted();
  if (code !== 0) throw new BossError(`The demo has gone wrong: boss ${args[0]} exited with ${code}`);
}

async function play(signal) {
  try {
    await using world = await stageScenario();
    await type(world, ["review", ...SUBJECTS, "--follow"], signal);
    await type(world, ["status"], signal);
    await type(world, ["report"], signal);
  } catch (error) {
    // Ctrl-C also ends whichever program was setting the stage.
    if (!signal.aborted) throw error;
    throw new BossError("The demo has stopped, and cleaned up after itself", { exitCode: EXIT.interrupted });
  }
}

await main(async () => {
  using interrupts = catchInterrupts();
  tell("Boss takes three genes from one command to reviewed pull requests", "bold");
  tell(OPENING);
  for (const { organism, gene, story } of GENES) tell(`  ${organism} ${gene}  ${story}`);
  await play(interrupts.signal);
  tell(CLOSING, "dim");
});
