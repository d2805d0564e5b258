// `boss peek`: shows a worker's screen.

import { type Command, defineCommand } from "../cli/command.ts";
import { positiveNumber } from "../cli/values.ts";
import { DEFAULT_LINES, printScreen } from "./shared/screen.ts";

export function command(): Command {
  return defineCommand("peek", {
    summary: "Show the end of a worker's screen",
    examples: ["boss peek review-sdha", "boss peek review-sdha -n 200"],
  })
    .argument("<worker>")
    .option("-n, --lines <count>", "how many lines", positiveNumber, DEFAULT_LINES)
    .action((name: string, { lines }: { lines: number }) => printScreen(name, lines));
}
