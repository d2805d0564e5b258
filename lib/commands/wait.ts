// `boss wait`: the waiters, as subcommands.

import { type Command, defineCommand } from "../cli/command.ts";
import * as action from "./wait/action.ts";
import * as file from "./wait/file.ts";
import * as issue from "./wait/issue.ts";
import * as log from "./wait/log.ts";
import * as pr from "./wait/pr.ts";
import * as process from "./wait/process.ts";
import * as workers from "./wait/workers.ts";

export function command(): Command {
  const wait = defineCommand("wait", {
    summary: "Block until something happens, then print a summary",
    details:
      "Exit codes: 0 it happened, 124 time-out, 75 a temporary failure at start-up, 2 usage or no token, 1 any other.",
    examples: ["boss wait pr --pr 12", "boss wait workers --timeout 3600"],
  });
  for (const waiter of [pr, issue, action, file, log, process, workers]) wait.addCommand(waiter.command());
  return wait;
}
