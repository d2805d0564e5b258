// `boss wait file`: waits for a file.

import { type Command, defineCommand } from "../../cli/command.ts";
import { seconds } from "../../cli/values.ts";
import { fileReady } from "../../conditions/file.ts";
import { CONTRACT, nonEmpty, runWaiter, type WaitFlags, withWaitFlags } from "./flags.ts";

export function command(): Command {
  const file = defineCommand("file", {
    summary: "Wait for a file to appear, and to stop growing",
    details: `A file that is there already counts. ${CONTRACT}`,
    examples: ["boss wait file results/done", "boss wait file genome.fa.gz --stable 10"],
  })
    .argument("<path>", "the file", nonEmpty)
    .option("--stable <seconds>", "wait until it has not changed for this long", seconds, 0);
  return withWaitFlags(file).action((path: string, flags: WaitFlags & { stable: number }) =>
    runWaiter(flags, () => fileReady(path, flags.stable * 1000))
  );
}
