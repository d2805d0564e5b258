// `boss wait log`: waits for a line in a log.

import { messageOf } from "../../base/errors.ts";
import { type Command, defineCommand, InvalidArgumentError } from "../../cli/command.ts";
import { logMatch, type LogOptions } from "../../conditions/log.ts";
import {
  CONTRACT,
  cursorFileOption,
  eventLimitOption,
  nonEmpty,
  runWaiter,
  type WaitFlags,
  withWaitFlags,
} from "./flags.ts";

export function command(): Command {
  const log = defineCommand("log", {
    summary: "Wait for a new line in a log to match a pattern",
    details: `The log need not exist yet, and may be rotated or truncated. ${CONTRACT}`,
    examples: ["boss wait log build.log --match 'ERROR|BUILD (OK|FAILED)'"],
  })
    .argument("<path>", "the log", nonEmpty)
    .requiredOption("--match <regex>", "a JavaScript regular expression, tried on each line", pattern);
  return withWaitFlags(log)
    .addOption(cursorFileOption())
    .addOption(eventLimitOption())
    .action((path: string, flags: WaitFlags & LogOptions) => runWaiter(flags, () => logMatch(path, flags)));
}

function pattern(source: string): RegExp {
  try {
    return new RegExp(source);
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}
