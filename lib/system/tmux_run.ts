// Runs a program as a child of a tmux server.

import { readText, remove } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { shellQuote } from "../base/text.ts";
import type { RunOptions, RunResult } from "./run.ts";
import { exportLines } from "./shell.ts";
import { escapeFormat, type Tmux, tmux } from "./tmux.ts";

/**
 * Like `attempt`, with the rights that the server's panes have. On macOS, a server that was started over ssh or by
 * launchd may have no Keychain, and no right to ~/Documents. It opens no session, and shows nothing in any.
 */
export async function attemptUnder(
  server: Tmux,
  argv: readonly string[],
  { env }: Pick<RunOptions, "env">,
): Promise<RunResult> {
  const directory = Deno.makeTempDirSync({ prefix: "boss-" });
  const path = (name: string): string => join(directory, name);
  const file = (name: string): string => shellQuote(path(name));
  try {
    // In a file, since the variables may hold tokens, which `ps` would show.
    const script = [...exportLines(env), `exec ${argv.map(shellQuote).join(" ")}`];
    Deno.writeTextFileSync(path("script"), script.join("\n"), { mode: 0o600 });
    const start = `/usr/bin/env -i TMUX="$TMUX" /bin/sh ${file("script")}`;
    const line = `cd /; ${start} </dev/null >${file("stdout")} 2>${file("stderr")}; echo $? >${file("code")}`;
    await tmux(server, ["run-shell", escapeFormat(line)]);
    const [code, stdout = "", stderr = ""] = ["code", "stdout", "stderr"].map((name) => readText(path(name)));
    return { code: Number(code ?? 1), stdout, stderr };
  } finally {
    remove(directory);
  }
}
