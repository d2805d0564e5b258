// Finds the environment that the user has after logging in.

import type { Env } from "../base/env.ts";
import { parseJson } from "../base/json.ts";
import { shellQuote } from "../base/text.ts";
import { attempt } from "./run.ts";

const TIMEOUT_MS = 10_000;
const PRINT = "console.log(); console.log(JSON.stringify(Deno.env.toObject()))";

/** `bare` is what ssh gives a command, and is the answer too if the user's start-up files fail or hang. */
export async function loginEnv(bare: Env): Promise<Env> {
  // Not every shell takes -l with -c, but each reads commands from stdin.
  const stdin = `${[Deno.execPath(), "eval", "--no-config", PRINT].map(shellQuote).join(" ")}\n`;
  const options = { env: bare, cwd: bare.HOME, stdin, timeoutMs: TIMEOUT_MS };
  const result = await attempt([bare.SHELL ?? "/bin/sh", "-l"], options).catch(() => undefined);
  return parseJson(result?.stdout.split("\n").findLast((line) => line.startsWith('{"'))) as Env | undefined ?? bare;
}
