// Makes the work of a command whose tasks are genes and rules.

import { UsageError } from "../../base/errors.ts";
import { plural } from "../../base/text.ts";
import { fieldsIn, fieldsOfKind } from "../../config/fields.ts";
import type { Settings } from "../../config/settings.ts";
import type { Columns } from "../../tasks/layout.ts";
import { checkOrganisms } from "../../tasks/organisms.ts";
import type { ListFile } from "../../tasks/tables.ts";
import type { Subject } from "../../tasks/task.ts";
import { makeTasks } from "../../tasks/tasks.ts";
import { genesOf, organismsOf, type Project } from "../../workers/dispatch/project.ts";
import { taskSpec, type Work } from "../../workers/dispatch/request.ts";

export interface GeneRequest {
  /** Those on the command line. */
  typed?: Subject[];
  file?: ListFile;
  organism?: string;
  columns?: Columns;
  newOrganism?: boolean;
  kind?: string;
  also?: string;
  /** The one task's issue, `new` to open one whatever there is, or false for none. */
  issue?: number | "new" | false;
}

/** The repository's organism directories help to read a list, and to tell an organism from any other word. */
export async function geneWork(request: GeneRequest, { dir }: Project, settings: Settings): Promise<Work> {
  const { typed = [], file, organism, columns, newOrganism, kind, also, issue } = request;
  const { kinds } = settings;
  const organisms = organismsOf(dir, settings);
  const fields = [...fieldsOfKind(kinds[kind ?? "gene"] ?? {}), ...fieldsIn(also ?? "")];
  const { subjects, notes } = file
    ? (await import("../../tasks/list.ts")).parseTaskList(file, { organism, organisms, columns, fields })
    : { subjects: [], notes: [] as string[] };

  const known = { directories: organisms, genes: () => genesOf(dir, settings) };
  const check = (subjects: Subject[], isListed: boolean): string[] =>
    checkOrganisms(subjects.flatMap(({ organism }) => organism ?? []), known, { isListed });
  if (!newOrganism) notes.push(...new Set([...check(typed, false), ...check(subjects, organism === undefined)]));

  const { tasks, duplicates } = makeTasks([...typed, ...subjects], { kinds, kind, also, organisms });
  if (duplicates > 0) notes.push(`Merged ${plural(duplicates, "duplicate")}`);
  const specs = tasks.map((task) => taskSpec(task, settings));
  if (typeof issue === "number") {
    if (specs.length > 1) throw new UsageError(`--issue ${issue} is for one task, and there are ${specs.length}`);
    specs[0]!.issue = issue;
  }
  const opensNone = issue === false || tasks.every((task) => kinds[task.kind]!.opens_issues === false);
  return { specs, notes, issues: issue === "new" ? "new" : opensNone ? "none" : "find" };
}
