// `boss review`: starts a worker for each gene or rule.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand, InvalidArgumentError, Option } from "../cli/command.ts";
import { parseSubjects } from "../tasks/arguments.ts";
import type { Columns } from "../tasks/layout.ts";
import { runDispatch } from "./shared/dispatch.ts";
import { type DispatchFlags, issueNumber, withDispatchFlags } from "./shared/dispatch_flags.ts";
import { geneWork } from "./shared/gene_work.ts";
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
  const { from, organism, column: columns, newOrganism, issue } = flags;
  if (words.length === 0 && from === undefined) {
    throw new UsageError(
      "There is nothing to review",
      "Name a gene, as in `boss review human SDHA`, or give --from FILE",
    );
  }
  if (columns && from === undefined) throw new UsageError("--column is for a list", "Give --from FILE");
  const typed = parseSubjects(words, { organism });
  const file = from === undefined ? undefined : await readListFile(from);
  const also = flags.also === undefined ? undefined : await textForAgent(flags.also, "text of --also");
  const kind = flags.predictions ? "predictions" : flags.withPredictions ? "gene-with-predictions" : flags.kind;
  const request = { typed, file, organism, columns, newOrganism, kind, also, issue };
  await runDispatch(flags, ({ project, settings }) => geneWork(request, project, settings));
}
