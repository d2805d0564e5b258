// Makes tasks from subjects, and returns each its key.

import { UsageError } from "../base/errors.ts";
import type { Kind } from "../config/settings.ts";
import { suggest } from "../config/suggest.ts";
import type { Subject, Task } from "./task.ts";

export interface TaskOptions {
  kinds: Record<string, Kind>;
  /** The kind that the user asked for. Otherwise it is `gene` or `rule`, by the subject. */
  kind?: string;
  /** The names of the repository's organism directories. */
  organisms: string[];
}

/** One task for each different subject, in the order given. */
export function makeTasks(
  subjects: Subject[],
  { kinds, kind, organisms }: TaskOptions,
): { tasks: Task[]; duplicates: number } {
  if (kind !== undefined && !Object.hasOwn(kinds, kind)) {
    throw new UsageError(`There is no kind of task named ${kind}`, suggest(kind, Object.keys(kinds)));
  }
  const directories = Map.groupBy(organisms, (directory) => directory.toLowerCase());
  const spell = (organism: string): string => {
    const alike = directories.get(organism.toLowerCase());
    return alike?.length === 1 ? alike[0]! : organism;
  };
  const tasks = new Map<string, Task>();
  for (const typed of subjects) {
    const sort = "rule" in typed ? "rule" : "gene";
    const subject = "rule" in typed ? typed : { organism: spell(typed.organism), gene: typed.gene };
    const task = { kind: kind ?? sort, subject };
    if (kinds[task.kind]?.subject !== sort) {
      throw new UsageError(
        `Cannot make a task of ${describeSubject(subject)}: the kind ${task.kind} is not for a ${sort}`,
        "Review genes and rules in separate commands",
      );
    }
    tasks.set(taskKey(task), task);
  }
  return { tasks: [...tasks.values()], duplicates: subjects.length - tasks.size };
}

/** What makes a task the same task: `gene/human/SDHA`. Stores and issues keep it, so its form must never change. */
export function taskKey({ kind, subject }: Task): string {
  return [kind, ...words(subject)].map((word) => word.replace(/[%/]/g, encodeURIComponent)).join("/");
}

/** `human SDHA`, or a rule's id. */
export function describeSubject(subject: Subject): string {
  return words(subject).join(" ");
}

function words(subject: Subject): string[] {
  return "rule" in subject ? [subject.rule] : [subject.organism, subject.gene];
}
