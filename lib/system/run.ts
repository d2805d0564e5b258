// Runs programs, on top of dax.

import { sleep } from "../base/async.ts";
import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { redact } from "../base/secrets.ts";
import { lastLines } from "../base/text.ts";
import { requireProgram } from "./programs.ts";

export interface RunOptions {
  /** The program's whole environment. */
  env: Env;
  cwd?: string;
  stdin?: string;
  /** Every call has a deadline; this one's default is 30 s. */
  timeoutMs?: number;
  signal?: AbortSignal;
  /** Called at the deadline or the abort, while the program still lives and its descendants can be traced to it. */
  beforeKill?: () => Promise<void>;
}

export interface RunResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** A program gave no answer in time. That says nothing about whether it did its work. */
export class ProgramTimeout extends BossError {}

/** Runs a program, with no shell between, and returns its output. A failure throws, with the end of its stderr. */
export async function run(argv: readonly string[], options: RunOptions): Promise<string> {
  return outputOf(argv, await attempt(argv, options), options.env);
}

/** The output of a program that has ended. A failure throws, with none of the secrets in `env`. */
export function outputOf(argv: readonly string[], { code, stdout, stderr }: RunResult, env: Env): string {
  if (code === 0) return stdout;
  throw new BossError(redact(`${label(argv)} failed: ${lastLines(stderr, 5) || `exit code ${code}`}`, env));
}

/** Like {@link run}, for a program whose exit code is an answer. */
export async function attempt(argv: readonly string[], options: RunOptions): Promise<RunResult> {
  const { env, cwd = "/", stdin, timeoutMs = 30_000, signal } = options;
  const [name = "", ...args] = argv;
  // An absolute path also keeps dax from running a built-in of the same name.
  const path = requireProgram(name, env, cwd);
  const { CommandBuilder } = await loadDax();
  const command = new CommandBuilder().command([path, ...args]).clearEnv().env(env).cwd(cwd).noThrow()
    .stdout("piped").stderr("piped");
  signal?.throwIfAborted();
  const child = (stdin === undefined ? command.stdin("null") : command.stdinText(stdin)).spawn();

  // A grandchild can hold the pipes open for ever, so the deadline does not wait for the child to be reaped.
  const finished = new AbortController();
  const deadline = sleep(timeoutMs, signal ? AbortSignal.any([signal, finished.signal]) : finished.signal);
  const result = await Promise.race([child, deadline]).finally(() => finished.abort());
  if (result) return { code: result.code, stdout: result.stdout, stderr: result.stderr };
  await Promise.try(() => options.beforeKill?.()).finally(() => child.kill("SIGKILL"));
  signal?.throwIfAborted();
  throw new ProgramTimeout(`${label(argv)} gave no answer in ${timeoutMs / 1000} s`);
}

/** The output of a quick program, for a caller that cannot await it. There is none if it could not be started. */
export function outputNow([name = "", ...args]: readonly string[], env: Env): string | undefined {
  try {
    const command = new Deno.Command(requireProgram(name, env), { args, env, clearEnv: true, cwd: "/" });
    return new TextDecoder().decode(command.outputSync().stdout);
  } catch {
    return undefined;
  }
}

/** Hands the terminal to a program until it ends, and returns its exit code. */
export async function runInteractively(argv: readonly string[], env: Env): Promise<number> {
  const [name = "", ...args] = argv;
  const { CommandBuilder } = await loadDax();
  return await new CommandBuilder().command([requireProgram(name, env), ...args]).clearEnv().env(env).code();
}

/** Loading dax takes longer than most commands do, so only a path that starts a program pays for it. */
const loadDax = () => import("npm:dax@0.50.2");

/** `git fetch`: the program and its first plain word. */
function label([name = "", ...args]: readonly string[]): string {
  return [name, args.find((arg) => /^[a-z][a-z-]+$/.test(arg))].join(" ").trim();
}
