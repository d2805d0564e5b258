// Makes tasks of genes and rules, and gives any task its kind and its key.

import { UsageError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { DEFAULT_BRANCH } from "../config/defaults.ts";
import { fieldName, fieldsOfKind } from "../config/fields.ts";
import type { Kind } from "../config/settings.ts";
import { suggest } from "../config/suggest.ts";
import { AD_HOC, type Subject, type Task } from "./task.ts";
import { checkFields, fill } from "./template.ts";

const BLANK_KIND: Kind = {
  subject: "row",
  name: "",
  branch: DEFAULT_BRANCH,
  issue_title: "",
  issue_body: "",
  arguments: "",
  prompt: "",
};

export interface TaskOptions {
  kinds: Record<string, Kind>;
  /** The kind that the user asked for. Otherwise it is `gene` or `rule`, by the subject. */
  kind?: string;
  /** More words for each prompt. */
  also?: string;
  /** The names of the repository's organism directories. */
  organisms: string[];
}

/** One task for each different gene or rule, in the order given. */
export function makeTasks(
  subjects: Subject[],
  { kinds, kind, also, organisms }: TaskOptions,
): { tasks: Task[]; duplicates: number } {
  if (kind !== undefined) kindNamed(kinds, kind);
  const directories = Map.groupBy(organisms, (directory) => directory.toLowerCase());
  const spell = (organism: string): string => {
    const alike = directories.get(organism.toLowerCase());
    return alike?.length === 1 ? alike[0]! : organism;
  };
  const plans = new Map<string, { fields: string[]; templates: Task["templates"] }>();
  const tasks = new Map<string, Task>();
  for (const typed of subjects) {
    const sort = "rule" in typed ? "rule" : "gene";
    const name = kind ?? sort;
    if (![sort, "row"].includes(kinds[name]!.subject)) {
      throw new UsageError(
        `Cannot make a task of ${describeSubject(typed)}: the kind ${name} is not for a ${sort}`,
        "Review genes and rules in separate commands",
      );
    }
    const { fields, templates } = plans.getOrInsertComputed(name, () => {
      const templates = also === undefined ? undefined : { also: withAlso(kinds[name]!, also) };
      return { fields: fieldsOfKind({ ...kinds[name], ...templates }), templates };
    });
    checkFields(
      fields,
      Object.keys(typed),
      `Cannot make a task of the kind ${name}: ${describeSubject(typed)} has no field`,
    );
    const own: Subject = sort === "rule"
      ? { rule: typed.rule! }
      : { organism: spell(typed.organism!), gene: typed.gene! };
    const task = { kind: name, subject: { ...pickFields(typed, fields), ...own }, ...templates && { templates } };
    tasks.getOrInsert(taskKey(task), task);
  }
  return { tasks: [...tasks.values()], duplicates: subjects.length - tasks.size };
}

/** The kind of this name. */
function kindNamed(kinds: Record<string, Kind>, name: string): Kind {
  if (Object.hasOwn(kinds, name)) return kinds[name]!;
  throw new UsageError(`There is no kind of task named ${name}`, suggest(name, Object.keys(kinds)));
}

/** The templates of a task. Its kind may have been taken out of the configuration since it was queued. */
export function kindOf({ kind, templates }: Pick<Task, "kind" | "templates">, kinds: Record<string, Kind>): Kind {
  const whole = { ...kind === AD_HOC ? BLANK_KIND : kindNamed(kinds, kind), ...templates };
  // A prompt on the command line is the whole request, so it takes the place of the kind's skill too.
  return templates?.prompt === undefined ? whole : { ...whole, skill: undefined };
}

/** A kind's further work, and then the user's. */
export function withAlso({ also }: Pick<Kind, "also">, more: string): string {
  return also ? `${also.trim().replace(/\.$/, "")}. ${more}` : more;
}

/** Only the fields that some templates ask for: a wide table's other cells need not be stored. */
export function pickFields(subject: Subject, fields: string[]): Subject {
  return Object.fromEntries(
    fields.map(fieldName).flatMap((name) => Object.hasOwn(subject, name) ? [[name, subject[name]!]] : []),
  );
}

/** What makes a task the same task: `gene/human/SDHA`. Stores and issues keep it, so its form must never change. */
export function taskKey({ kind, subject, row }: Task): string {
  return [kind, ...row ? ["", row.id] : symbolsOf(subject)].map((word) => word.replace(/[%/]/g, encodeURIComponent))
    .join("/");
}

/** A few words on a task, for lists of workers. */
export function describeTask({ kind, subject, row }: Task, { prompt }: Kind): string {
  if (!row) return `${kind} review: ${describeSubject(subject)}`;
  return squash(row.isIssue ? subject.title! : fill(prompt, subject), 100);
}

/** `human SDHA`, or a rule's id. */
export function describeSubject(subject: Subject): string {
  return symbolsOf(subject).join(" ");
}

/** The symbols of a gene or a rule. */
export function symbolsOf({ rule, organism = "", gene = "" }: Subject): string[] {
  return rule === undefined ? [organism, gene] : [rule];
}
