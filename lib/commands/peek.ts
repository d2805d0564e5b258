// `boss peek`: shows a worker's screen.

import { type Command, defineCommand } from "../cli/command.ts";
import { positiveNumber } from "../cli/values.ts";
import { contextOf } from "../sessions/context.ts";
import { print } from "../terminal/output.ts";
import { findWorker } from "../workers/find.ts";
import { peek } from "../workers/control/peek.ts";
import { openContext } from "./shared/context.ts";

export function command(): Command {
  return defineCommand("peek", {
    summary: "Show the end of a worker's screen",
    examples: ["boss peek review-sdha", "boss peek review-sdha -n 200"],
  })
    .argument("<worker>")
    .option("-n, --lines <count>", "how many lines", positiveNumber, 50)
    .action(async (name: string, { lines }: { lines: number }) => {
      using context = openContext({ onlyLooks: true });
      print(await peek(contextOf(context.store, await findWorker(context.store, name)), lines));
    });
}
