// `deno task install [DIRECTORY]`: puts the bundle where it outlives this checkout, and `boss` on the PATH.
import "../lib/cli/require_deno.ts";
import { type Env, userHome } from "../lib/base/env.ts";
import { BossError } from "../lib/base/errors.ts";
import { readText, writeAtomically } from "../lib/base/files.ts";
import { dirname, join, resolve } from "../lib/base/paths.ts";
import { shellQuote } from "../lib/base/text.ts";
import { main } from "../lib/cli/main.ts";
import { selfCommand, thisRuntime, wrapperScript } from "../lib/system/self.ts";
import { note, print } from "../lib/terminal/output.ts";

const BUNDLE = new URL("../dist/boss.js", import.meta.url);

async function install(given: string | undefined, env: Env): Promise<void> {
  const onPath = (env.PATH ?? "").split(":").map((entry) => resolve(entry));
  const usual = [".local/bin", ".deno/bin", "bin"].map((directory) => join(userHome(env), directory));
  const chosen = given ?? (env.DENO_INSTALL_ROOT ? join(env.DENO_INSTALL_ROOT, "bin") : undefined);
  const directory = resolve(chosen ?? usual.find((directory) => onPath.includes(directory)) ?? usual[0]!);
  const command = join(directory, "boss");
  const old = readText(command);
  if (old !== undefined && !/^exec .*boss\.[jt]s\b/m.test(old)) {
    throw new BossError(`Cannot replace ${command}: it is another program`, {
      hint: "Remove it, or run `deno task install DIRECTORY`",
    });
  }
  const script = join(env.XDG_DATA_HOME || join(userHome(env), ".local", "share"), "boss", "boss.js");
  writeAtomically(script, await Deno.readTextFile(BUNDLE), 0o644);
  // The bundle's own first line would need `deno` on the PATH, which someone who uses `npx deno` does not have.
  const runtime = { ...thisRuntime(), mainModule: script };
  if (Deno.execPath().includes("/_npx/")) runtime.execPath = keepDeno(join(dirname(script), "deno"));
  Deno.mkdirSync(directory, { recursive: true });
  writeAtomically(command, wrapperScript(selfCommand(runtime)), 0o755);
  print(`Installed ${command}`);
  if (!onPath.includes(directory)) note(`It is not on your PATH yet: export PATH=${shellQuote(directory)}:"$PATH"`);
}

/** Copies this Deno out of npx's cache, which may be emptied at any time. An older copy may be running. */
function keepDeno(path: string): string {
  Deno.copyFileSync(Deno.execPath(), `${path}.new`);
  Deno.renameSync(`${path}.new`, path);
  return path;
}

await main(() => install(Deno.args[0], Deno.env.toObject()));
