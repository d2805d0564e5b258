// Makes tasks of a table's rows, and of issues.

import { MAX_PROMPT_BYTES } from "../agents/input.ts";
import { UsageError } from "../base/errors.ts";
import { digest, plural, squash } from "../base/text.ts";
import { fieldName, fieldsIn, fieldsOfKind } from "../config/fields.ts";
import type { Kind, Settings } from "../config/settings.ts";
import { suggest } from "../config/suggest.ts";
import { taskPrompt } from "./prompt.ts";
import { show } from "./subject.ts";
import { type NamedRow, parseTable } from "./table.ts";
import { describeLines, type ListFile, readEach } from "./tables.ts";
import { AD_HOC, type Subject, type Task } from "./task.ts";
import { kindOf, pickFields, withAlso } from "./tasks.ts";
import { checkFields } from "./template.ts";

const ISSUE_FIELDS = ["number", "url", "title"];
/** Up to this, a row's prompt need not be written to know that it fits. */
const SHORT_ROW_LENGTH = 500;

/** What the command line says that each task is to do. */
export interface Job {
  kind?: string;
  name?: string;
  prompt?: string;
  also?: string;
}

type Templates = Pick<Settings, "kinds" | "sparse">;

/** One task for each different row. `key` is the column that tells rows apart; otherwise all of them do. */
export function tasksOfTable(
  file: ListFile,
  { key, ...job }: Job & { key?: string },
  { kinds, sparse }: Templates,
): { tasks: Task[]; notes: string[] } {
  const wanted = [...key === undefined ? [] : [key], ...fieldsOfKind(kindOfJob(job, kinds))];
  const { rows, notes } = parseTable(file, wanted);
  if (key !== undefined && !Object.hasOwn(rows[0]!.fields, fieldName(key))) {
    throw new UsageError(`${file.source} has no column ${key}, for --key`, suggest(key, Object.keys(rows[0]!.fields)));
  }
  const used = [...new Set(wanted.map(fieldName))].filter((name) => Object.hasOwn(rows[0]!.fields, name));
  const [first = Object.keys(rows[0]!.fields)[0]!] = used;
  const make = taskMaker(job, kinds, `{${first}}`, job.prompt ?? "");
  const kept = [first, ...used, ...sparse.flatMap(fieldsIn)];
  const blanks = ({ fields }: NamedRow): number => used.filter((name) => !fields[name]).length;
  const { empty = [], filled = [] } = Object.groupBy(
    rows,
    (row) => used[0] && blanks(row) === used.length ? "empty" : "filled",
  );
  if (filled.length === 0) throw new UsageError(`${file.source} has no row with a ${used.join(" or a ")}`);

  const seen = new Map<string, { line: number; task: Task }>();
  readEach(file.source, filled, ({ line, fields }) => {
    const id = key === undefined ? digestOf(fields) : fields[first];
    if (!id) throw new UsageError(`Its ${key} is empty`, "Fill it in, or choose another --key");
    const subject = pickFields(fields, kept);
    const earlier = seen.getOrInsertComputed(id, () => ({ line, task: checkLength(make(subject, { id }), kinds) }));
    if (digestOf(earlier.task.subject) === digestOf(subject)) return;
    throw new UsageError(
      `Its ${key}, ${show(id)}, is also that of line ${earlier.line}, which asks for something else`,
      "Remove one of them, or choose a --key that tells them apart",
    );
  });
  const partial = filled.filter((row) => blanks(row) > 0);
  const counts = [
    empty.length > 0 && `Skipped ${plural(empty.length, "row")} with no ${used.join(" or ")} (${describeLines(empty)})`,
    partial.length > 0 && `A field is empty in ${plural(partial.length, "row")} (${describeLines(partial)})`,
    filled.length > seen.size && `Merged ${plural(filled.length - seen.size, "duplicate")}`,
  ];
  return {
    tasks: Array.from(seen.values(), ({ task }) => task),
    notes: [...notes, ...counts.filter((note) => note !== false)],
  };
}

/** Checks the templates, and returns the function that makes an issue's task. */
export function issueTaskMaker(
  job: Job,
  { kinds }: Templates,
): (issue: { number: number; url: string; title: string }) => Task {
  checkFields(fieldsOfKind(kindOfJob(job, kinds)), ISSUE_FIELDS, "An issue has no field");
  const make = taskMaker(job, kinds, "{number}", "");
  return ({ number, url, title }) => {
    const subject = { number: String(number), url, title: squash(title, 256) };
    return make(subject, { id: `#${number}`, isIssue: true });
  };
}

export function kindOfJob(job: Job, kinds: Record<string, Kind>): Kind {
  return kindOf({ kind: job.kind ?? AD_HOC, templates: templatesOf(job, kinds) }, kinds);
}

function checkLength(task: Task, kinds: Record<string, Kind>): Task {
  if (Object.values(task.subject).join("").length <= SHORT_ROW_LENGTH) return task;
  const prompt = taskPrompt(task, kindOf(task, kinds), { skill: undefined, issue: "pending" });
  if (new TextEncoder().encode(prompt).length <= MAX_PROMPT_BYTES) return task;
  throw new UsageError(
    `Its cells are too long for a prompt, which holds ${MAX_PROMPT_BYTES / 1024} KB`,
    "Put the text in a file, and that file's path in the cell",
  );
}

function taskMaker(
  job: Job,
  kinds: Record<string, Kind>,
  field: string,
  unnamed: string,
): (subject: Subject, row: NonNullable<Task["row"]>) => Task {
  const prefix = job.kind ?? (field === "{number}" ? "issue" : "");
  const name = kindOfJob(job, kinds).name ? {} : { name: `${prefix}-${field}` };
  const templates = { ...templatesOf(job, kinds), ...name };
  // Another job on the same rows is other work. A kind or a name lets its prompt be reworded without becoming another.
  const scope = job.kind === undefined ? `${digest(squash(job.name ?? unnamed).toLowerCase())} ` : "";
  return (subject, row) => ({ kind: job.kind ?? AD_HOC, subject, templates, row: { ...row, id: scope + row.id } });
}

function templatesOf({ kind, name, prompt, also }: Job, kinds: Record<string, Kind>): Task["templates"] {
  const given = { name, prompt, also: also && withAlso(kindOf({ kind: kind ?? AD_HOC }, kinds), also) };
  return Object.fromEntries(Object.entries(given).filter(([, template]) => template !== undefined));
}

/** The same whatever the order of the columns, whether or not there are empty ones, and however a space was saved. */
function digestOf(fields: Subject): string {
  const filled = Object.entries(fields).filter(([, cell]) => cell !== "");
  return digest(JSON.stringify(filled.map(([name, cell]) => [name, squash(cell)]).sort()));
}
