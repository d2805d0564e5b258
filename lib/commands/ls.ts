// `boss ls`: lists workers without the network.

import { type Command, defineCommand } from "../cli/command.ts";
import { statusOption } from "./shared/flags.ts";
import { list, type ListFlags } from "./shared/listing.ts";

export function command(): Command {
  return defineCommand("ls", {
    summary: "List every worker, without the network",
    details: "Its JSON is that of `tp ls --json`, with `agent_state` added.",
    examples: ["boss ls", "boss ls --json --status waiting-human"],
  })
    .addOption(statusOption())
    .option("--repo <repo>", "only those whose repository has this in its path, or is this OWNER/REPO")
    .option("--process <process>", "only those that run this: codex, claude, or a plain program's name")
    .option("--json", "print JSON")
    .action((flags: ListFlags) => list(flags));
}
