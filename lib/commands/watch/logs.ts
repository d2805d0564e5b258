// `boss watch logs`: prints a waiter's stderr.

import { redact } from "../../base/secrets.ts";
import { lastLines, stripControls } from "../../base/text.ts";
import { type Command, defineCommand } from "../../cli/command.ts";
import { positiveNumber } from "../../cli/values.ts";
import { note, print } from "../../terminal/output.ts";
import { findWatch } from "../../watches/find.ts";
import { runnerOf } from "../../watches/runner.ts";
import { openContext } from "../shared/context.ts";

export function command(): Command {
  return defineCommand("logs", {
    summary: "Print the latest of what a watch's waiter wrote to stderr",
    examples: ['boss watch logs "Watch CI" -n 20'],
  })
    .argument("<watch>", "its id, the start of its id, or its name")
    .option("-n, --lines <count>", "only this many lines", positiveNumber)
    .action(async (word: string, { lines = Infinity }: { lines?: number }) => {
      using context = openContext();
      const watch = findWatch(context.store, word);
      const log = lastLines(redact(stripControls(await runnerOf(context.store, watch).readLog()), watch.env), lines);
      if (log) print(log);
      else note("Its waiter has written nothing to stderr");
    });
}
