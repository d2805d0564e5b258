import { join } from "../../../lib/base/paths.ts";
import { shellQuote } from "../../../lib/base/text.ts";
import { createWorld } from "../world.js";

/** A world in which boss takes the machine for a Mac. On a Mac, it is like any other. */
export async function createMacWorld(options) {
  const command = [Deno.execPath(), "run", "-A", join(import.meta.dirname, "boss.js")];
  const world = await createWorld({ ...options, command });
  const ps = [Deno.execPath(), "run", "-A", "--no-config", "--no-lock", join(import.meta.dirname, "ps.js")];
  const cache = `DENO_NO_UPDATE_CHECK=1 DENO_DIR=${shellQuote(world.env.DENO_DIR)}`;
  world.writeProgram(join(world.root, "apple/ps"), `#!/bin/sh\n${cache} exec ${ps.map(shellQuote).join(" ")} "$@"\n`);
  return world;
}
