// `boss review`: starts a worker for each gene or rule.

import { messageOf, UsageError } from "../base/errors.ts";
import { plural } from "../base/text.ts";
import { type Command, defineCommand, Option } from "../cli/command.ts";
import { parseSubjects } from "../tasks/arguments.ts";
import type { Subject } from "../tasks/task.ts";
import { makeTasks } from "../tasks/tasks.ts";
import { readUpTo } from "../terminal/input.ts";
import { note } from "../terminal/output.ts";
import { reviewSpec } from "../workers/dispatch/request.ts";
import { runDispatch } from "./shared/dispatch.ts";
import { type DispatchFlags, issueNumber, withDispatchFlags } from "./shared/dispatch_flags.ts";

interface Flags extends DispatchFlags {
  from?: string;
  organism?: string;
  kind?: string;
  predictions?: boolean;
  withPredictions?: boolean;
  issue?: number | "new" | false;
}

export function command(): Command {
  const review = defineCommand("review", {
    summary: "Start a worker for each gene or rule, and follow its pull request to approval",
    details: "Each gets an issue, a branch, a worktree and a tmux session. A task that has a worker is left as it is.",
    examples: [
      "boss review human SDHA",
      "boss review ECOLI secA BACSU ftsZ --profile claude",
      "boss review ARBA00026249 UR000000070",
      "boss review --from genes.tsv --jobs 8 --clean --yes",
    ],
  })
    .argument("[subjects...]", "ORG GENE pairs, and rule ids")
    .option("--from <file>", "read them from a list; - is stdin")
    .option("--organism <organism>", "the organism of genes that are given alone")
    .addOption(
      new Option("--predictions", "review each gene's predictions instead").conflicts(["withPredictions", "kind"]),
    )
    .addOption(new Option("--with-predictions", "review each gene's predictions too").conflicts("kind"))
    .option("--kind <kind>", "a kind of task from the configuration")
    .option("--issue <number>", "the task's issue, or `new` to open one even if another may be it", issueChoice)
    .option("--no-issue", "use no issue")
    .option("--again", "also do the tasks that were done and cleaned before");
  return withDispatchFlags(review).action(run);
}

function issueChoice(value: string): number | "new" {
  return value === "new" ? value : issueNumber(value);
}

async function run(words: string[], flags: Flags): Promise<void> {
  const { from, organism, issue } = flags;
  if (words.length === 0 && from === undefined) {
    throw new UsageError(
      "There is nothing to review",
      "Name a gene, as in `boss review human SDHA`, or give --from FILE",
    );
  }
  const typed = parseSubjects(words, { organism });
  const listed = from === undefined ? () => [] : await openList(from, organism);
  const kind = flags.predictions ? "predictions" : flags.withPredictions ? "gene-with-predictions" : flags.kind;
  await runDispatch(flags, {
    issues: issue === false ? "none" : issue === "new" ? "new" : "find",
    specs(settings, organisms) {
      const subjects = [...typed, ...listed(organisms)];
      const { tasks, duplicates } = makeTasks(subjects, { kinds: settings.kinds, kind, organisms });
      if (duplicates > 0) note(`Merged ${plural(duplicates, "duplicate")}`);
      const specs = tasks.map((task) => reviewSpec(task, settings));
      if (typeof issue !== "number") return specs;
      if (specs.length > 1) throw new UsageError(`--issue ${issue} is for one task, and there are ${specs.length}`);
      return specs.map((spec) => ({ ...spec, issue }));
    },
  });
}

/** Reads a list now, and returns the function that makes sense of it once the repository's organisms are known. */
async function openList(path: string, organism: string | undefined): Promise<(organisms: string[]) => Subject[]> {
  const { MAX_LIST_BYTES, parseTaskList } = await import("../tasks/list.ts");
  const source = path === "-" ? "stdin" : path;
  try {
    const bytes = await readUpTo(path === "-" ? Deno.stdin.readable : (await Deno.open(path)).readable, MAX_LIST_BYTES);
    return (organisms) => parseTaskList(bytes, { source, organism, organisms });
  } catch (error) {
    throw new UsageError(`Cannot read ${source}: ${messageOf(error).replace(/ \(os error.*/s, "")}`);
  }
}
