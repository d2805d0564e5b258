// `deno task demo`: fetches Codex, then plays the demo with no network where the machine can see to that.
import { BossError, EXIT, messageOf } from "../../lib/base/errors.ts";
import { join } from "../../lib/base/paths.ts";
import { catchInterrupts } from "../../lib/cli/interrupt.ts";
import { main } from "../../lib/cli/main.ts";
import { requireProgram } from "../../lib/system/programs.ts";
import { runIsolated } from "../support/isolate.js";
import { provisionCodex } from "../support/provision.js";

async function fetchAll() {
  using interrupts = catchInterrupts();
  await provisionCodex().catch((error) => {
    throw new BossError(messageOf(error), { exitCode: interrupts.signal.aborted ? EXIT.interrupted : EXIT.failure });
  });
  interrupts.signal.throwIfAborted();
}

await main(async () => {
  for (const program of ["git", "tmux", "node", "npm"]) requireProgram(program, Deno.env.toObject());
  Deno.exitCode = await runIsolated(["run", "-A", "--quiet", join(import.meta.dirname, "play.js")], {}, fetchAll);
});
