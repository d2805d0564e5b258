// `boss review`: starts a worker for each gene or rule.

import { UsageError } from "../base/errors.ts";
import { plural } from "../base/text.ts";
import { type Command, defineCommand, InvalidArgumentError, Option } from "../cli/command.ts";
import { fieldsIn, fieldsOfKind } from "../config/fields.ts";
import { parseSubjects } from "../tasks/arguments.ts";
import type { Columns } from "../tasks/layout.ts";
import type { ListOptions, Reading } from "../tasks/list.ts";
import { checkOrganisms } from "../tasks/organisms.ts";
import type { Subject } from "../tasks/task.ts";
import { makeTasks } from "../tasks/tasks.ts";
import { genesOf, organismsOf } from "../workers/dispatch/project.ts";
import { taskSpec } from "../workers/dispatch/request.ts";
import { runDispatch } from "./shared/dispatch.ts";
import { type DispatchFlags, issueNumber, withDispatchFlags } from "./shared/dispatch_flags.ts";
import { readListFile } from "./shared/list_file.ts";
import { textForAgent } from "./shared/text.ts";

interface Flags extends DispatchFlags {
  from?: string;
  organism?: string;
  column?: Columns;
  newOrganism?: boolean;
  also?: string;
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
    .option("--column <role=name>", "the list's column of genes or organisms, by heading or number: gene=3", addColumn)
    .option("--new-organism", "take a word for an organism though it looks like none")
    .option("--also <text>", "more words for each prompt")
    .addOption(
      new Option("--predictions", "review each gene's predictions instead").conflicts(["withPredictions", "kind"]),
    )
    .addOption(new Option("--with-predictions", "review each gene's predictions too").conflicts("kind"))
    .option("--kind <kind>", "a kind of task from the configuration")
    .option("--issue <number>", "the task's issue, or `new` to open one even if another may be it", issueChoice)
    .option("--no-issue", "use no issue");
  return withDispatchFlags(review).action(run);
}

function issueChoice(value: string): number | "new" {
  return value === "new" ? value : issueNumber(value);
}

function addColumn(value: string, earlier: Columns = {}): Columns {
  const [, role, choice = ""] = /^(gene|organism)=(?!0+$)(.*\S.*)$/i.exec(value) ?? [];
  if (!role) throw new InvalidArgumentError("Expected gene=NAME or organism=NAME, with a heading or a number from 1.");
  return { ...earlier, [role.toLowerCase()]: /^\d+$/.test(choice) ? Number(choice) : choice };
}

async function run(words: string[], flags: Flags): Promise<void> {
  const { from, organism, column: columns, issue } = flags;
  if (words.length === 0 && from === undefined) {
    throw new UsageError(
      "There is nothing to review",
      "Name a gene, as in `boss review human SDHA`, or give --from FILE",
    );
  }
  if (columns && from === undefined) throw new UsageError("--column is for a list", "Give --from FILE");
  const typed = parseSubjects(words, { organism });
  const readList = await openList(from);
  const also = flags.also === undefined ? undefined : await textForAgent(flags.also, "text of --also");
  const kind = flags.predictions ? "predictions" : flags.withPredictions ? "gene-with-predictions" : flags.kind;
  await runDispatch(flags, ({ settings, project }) => {
    const { kinds } = settings;
    const organisms = organismsOf(project.dir, settings);
    const fields = [...fieldsOfKind(kinds[kind ?? "gene"] ?? {}), ...fieldsIn(also ?? "")];
    const { subjects, notes } = readList({ organism, organisms, columns, fields });
    const known = { directories: organisms, genes: () => genesOf(project.dir, settings) };
    const check = (subjects: Subject[], isListed: boolean): string[] =>
      flags.newOrganism ? [] : checkOrganisms(subjects.flatMap(({ organism }) => organism ?? []), known, { isListed });
    notes.push(...check(typed, false), ...check(subjects, organism === undefined));

    const { tasks, duplicates } = makeTasks([...typed, ...subjects], { kinds, kind, also, organisms });
    if (duplicates > 0) notes.push(`Merged ${plural(duplicates, "duplicate")}`);
    if (typeof issue === "number" && tasks.length > 1) {
      throw new UsageError(`--issue ${issue} is for one task, and there are ${tasks.length}`);
    }
    const specs = tasks.map((task) => ({
      ...taskSpec(task, settings),
      issue: typeof issue === "number" ? issue : undefined,
    }));
    const opensNone = issue === false ||
      issue !== "new" && tasks.every((task) => kinds[task.kind]!.opens_issues === false);
    return { specs, notes, issues: opensNone ? "none" : issue === "new" ? "new" : "find" };
  });
}

/** Reads a list now, and returns the function that makes sense of it once the repository's organisms are known. */
async function openList(path: string | undefined): Promise<(options: ListOptions) => Reading> {
  if (path === undefined) return () => ({ subjects: [], notes: [] });
  const [{ parseTaskList }, file] = await Promise.all([import("../tasks/list.ts"), readListFile(path)]);
  return (options) => parseTaskList(file, options);
}
