// `boss run`: starts a worker for each row of a table, or each open issue.

import { UsageError } from "../base/errors.ts";
import { plural } from "../base/text.ts";
import { type Command, defineCommand, Option } from "../cli/command.ts";
import { fieldName, fieldsOfKind, SUBJECT_FIELDS } from "../config/fields.ts";
import type { Kind } from "../config/settings.ts";
import { connect } from "../github/client.ts";
import { listLabelledIssues } from "../github/labelled_issues.ts";
import { issueTaskMaker, type Job, kindOfJob, tasksOfTable } from "../tasks/row_tasks.ts";
import { requireGitHub } from "../workers/dispatch/project.ts";
import { type DispatchRequest, taskSpec } from "../workers/dispatch/request.ts";
import { runDispatch } from "./shared/dispatch.ts";
import { type DispatchFlags, withDispatchFlags } from "./shared/dispatch_flags.ts";
import { geneWork } from "./shared/gene_work.ts";
import { readListFile } from "./shared/list_file.ts";
import { textForAgent } from "./shared/text.ts";

interface Flags extends DispatchFlags, Job {
  from?: string;
  key?: string;
  issues?: boolean;
  label?: string[];
  issue: boolean;
}

export function command(): Command {
  const run = defineCommand("run", {
    summary: "Start a worker for each row of a table or each open issue, and follow its pull request to approval",
    details: "In a template, {heading} stands for the row's cell. An issue has {number}, {url} and {title}.\n" +
      "A task that has a worker, or was done before, is skipped. With --issues, even --dry-run reads from GitHub.",
    examples: [
      'boss run --from deps.csv --name "up-{package}" --prompt "Upgrade {package} to {version}"',
      'boss run --issues --label agent --prompt "Fix issue #{number}"',
      "boss run --from deps.csv --kind upgrade --key package --jobs 4 --clean --yes",
    ],
  })
    .option("--from <file>", "a table with a header: CSV, TSV, Markdown or JSON; - is stdin")
    .option("--key <column>", "the column that says which task a row is (default: the whole row)")
    .addOption(new Option("--issues", "a task for each open issue by a trusted person").conflicts(["from", "key"]))
    .option(
      "--label <label>",
      "only issues with this label; give it again for each other that they must have",
      addLabels,
    )
    .option("--prompt <template>", "what to do; - reads stdin")
    .option("--name <template>", "each worker's name (default: from the key, or the prompt's first field)")
    .option("--kind <kind>", "take the templates from this kind of task in the configuration")
    .option("--also <text>", "more words for each prompt")
    .option("--no-issue", "open no issues, even if the kind says to");
  return withDispatchFlags(run).action(async (flags: Flags) => {
    checkFlags(flags);
    const { kind, name, prompt, also } = flags;
    const job = {
      kind,
      name,
      prompt: prompt === undefined ? undefined : await textForAgent(prompt, "prompt"),
      also: also === undefined ? undefined : await textForAgent(also, "text of --also"),
    };
    await runDispatch(flags, flags.issues ? issueWork(job, flags.label ?? []) : await tableWork(job, flags));
  });
}

/** As in gh, one flag may hold several. */
function addLabels(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",").map((label) => label.trim())];
}

function checkFlags({ from, issues, label, prompt, kind, name }: Flags): void {
  if (label && !issues) throw new UsageError("--label chooses among issues", "Give --issues too");
  if (from === undefined && !issues) throw new UsageError("There is nothing to run", "Give --from FILE, or --issues");
  if (prompt === undefined && kind === undefined) {
    throw new UsageError("Nothing says what each worker is to do", "Give --prompt TEMPLATE, or --kind KIND");
  }
  if (from === "-" && prompt === "-") throw new UsageError("--from and --prompt cannot both read stdin");
  // An unset shell variable must not widen the choice to every issue.
  if (label?.includes("")) throw new UsageError("A --label is empty");
  if (name?.trim() === "") throw new UsageError("--name is empty", "Leave it out, and boss chooses the names");
}

async function tableWork(job: Job, { from, key, issue }: Flags): Promise<DispatchRequest["work"]> {
  const file = await readListFile(from!);
  return ({ project, settings }) => {
    const kind = kindOfJob(job, settings.kinds);
    const opensIssues = issue && kind.opens_issues;
    // The same gene is the same task, whichever command asks for it.
    if (isForGenes(kind) && [job.name, job.prompt, key].every((flag) => flag === undefined)) {
      return geneWork({ ...job, file, issue: opensIssues ? undefined : false }, project, settings);
    }
    const { tasks, notes } = tasksOfTable(file, { ...job, key }, settings);

    return { specs: tasks.map((task) => taskSpec(task, settings)), issues: opensIssues ? "find" : "none", notes };
  };
}

function isForGenes(kind: Kind): boolean {
  const fields = fieldsOfKind(kind).map(fieldName);
  return kind.subject !== "row" && SUBJECT_FIELDS[kind.subject].every((field) => fields.includes(field));
}

function issueWork(job: Job, labels: string[]): DispatchRequest["work"] {
  let listing: ReturnType<typeof listLabelledIssues> | undefined;
  return async ({ settings, project, env }) => {
    const taskOf = issueTaskMaker(job, settings);
    listing ??= listLabelledIssues(await connect(requireGitHub(project), env), labels);
    const { issues, strangers } = await listing;
    const numbers = strangers.slice(0, 10).map((number) => `#${number}`).join(", ") +
      (strangers.length > 10 ? ", …" : "");
    const cure = labels.length > 0 ? "add the label yourself, after taking it off" : "label it, and give --label";
    const notes = [
      strangers.length > 0 &&
      `Left out ${plural(strangers.length, "issue")} by strangers (${numbers}). To take one, ${cure}`,
      issues.length === 0 &&
      `There is no open issue to work on${labels.length > 0 ? ` with ${labels.join(" and ")}` : ""}`,
    ];
    const specs = issues.map((issue) => ({ ...taskSpec(taskOf(issue), settings), issue: issue.number }));
    return { specs, issues: "none", notes: notes.filter((text) => text !== false) };
  };
}
