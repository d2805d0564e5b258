// Maps whatever a program throws to a message and an exit code.

import { BossError, EXIT, messageOf } from "../base/errors.ts";
import { neverRedact } from "../base/secrets.ts";
import { note } from "../terminal/output.ts";

/** Runs a program to its end, and turns whatever it throws into a message and an exit code. */
export async function main(program: () => Promise<unknown>): Promise<never> {
  // A timer's callback has no caller to catch what it throws, such as the failure of a store that was damaged.
  addEventListener("error", ({ error }) => Deno.exit(report(error)));
  addEventListener("unhandledrejection", ({ reason }) => Deno.exit(report(reason)));
  const env = Deno.env.toObject();
  neverRedact([env.HOME ?? "", env.PWD ?? "", env.BOSS_HOME ?? ""], env);
  try {
    await program();
  } catch (error) {
    Deno.exitCode = report(error);
  }
  Deno.exit();
}

function report(error: unknown): number {
  if (error instanceof BossError) {
    note(`boss: ${error.message}${error.hint ? `\n${error.hint}`.replaceAll("\n", "\n  ") : ""}`);
    return error.exitCode;
  }
  // The parser has already printed its help, or its error.
  if (isParserExit(error)) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
  const isBug = error instanceof TypeError || error instanceof ReferenceError || error instanceof RangeError;
  note(`boss: ${isBug ? error.stack : messageOf(error)}`);
  return EXIT.failure;
}

function isParserExit(error: unknown): error is { exitCode: number } {
  return error instanceof Error && "code" in error && String(error.code).startsWith("commander.");
}
