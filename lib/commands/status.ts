// `boss status`: shows how workers and their pull requests stand.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand, Option } from "../cli/command.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { openContext } from "./shared/context.ts";
import { printStatus, type StatusFlags } from "./status/print.ts";

interface Flags extends StatusFlags {
  watch?: boolean;
}

export function command(): Command {
  return defineCommand("status", {
    summary: "Show how each worker and its pull request stand",
    details: "It asks GitHub now. With GitHub out of reach, it shows what it last knew, marked stale. " +
      "It may miss an edit to a comment on a line, unless you name the worker. " +
      "The board of --watch asks nothing itself: it shows what the supervisor sees.",
    examples: ["boss status", "boss status review-sdha", "boss status --all --json", "boss status --watch"],
  })
    .argument("[workers...]", "show these in detail")
    .option("--all", "those of every repository, not only this one")
    .option("--cleaned", "also those that have been cleaned away")
    .option("--json", "print JSON")
    .addOption(new Option("-w, --watch", "keep a live board on the terminal").conflicts(["json", "cleaned"]))
    .action((names: string[], flags: Flags) => flags.watch ? watch(names, flags) : printStatus(names, flags));
}

async function watch(names: string[], flags: Flags): Promise<void> {
  if (!Deno.stdin.isTerminal() || !Deno.stdout.isTerminal() || Deno.env.get("TERM") === "dumb") {
    throw new UsageError("Cannot show the board without a terminal", "Use `boss status` or `boss log --follow`");
  }
  // A board may be opened before the first worker, and must be looking at the store that the worker will be in.
  using context = openContext({ creates: true });
  const scope = names.length > 0
    ? { ids: (await selectWorkers(context.store, { names })).map(({ id }) => id) }
    : { repo: await scopeOf(context.env, flags) };
  await (await import("./status/board/show.ts")).showBoard(context, scope);
}
