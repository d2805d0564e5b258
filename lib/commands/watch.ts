// `boss watch`: its subcommands.

import { type Command, defineCommand } from "../cli/command.ts";
import * as add from "./watch/add.ts";
import { pauseCommand, removeCommand, resumeCommand } from "./watch/control.ts";
import * as list from "./watch/list.ts";
import * as logs from "./watch/logs.ts";
import * as show from "./watch/show.ts";
import * as update from "./watch/update.ts";

export function command(): Command {
  const watch = defineCommand("watch", {
    summary: "Wait in the background, and continue a conversation when the wait is over",
    details: "`boss watch add --help` explains how a watch behaves.",
    examples: ['boss watch add --prefix "CI has finished. Go on." -- boss wait action --sha HEAD', "boss watch list"],
  });
  const verbs = [add, list, show, logs, update].map((verb) => verb.command);
  for (const verb of [...verbs, pauseCommand, resumeCommand, removeCommand]) watch.addCommand(verb());
  return watch;
}
