// The type of a task.

import type { Kind } from "../config/settings.ts";

/** A task's fields, which fill its kind's templates: a gene's `organism` and `gene`, a `rule`, or the cells of a row. */
export type Subject = Readonly<Record<string, string>>;

/** One piece of work that is to end in a pull request. */
export interface Task {
  /** A key of the `kinds` setting, or {@link AD_HOC}. */
  kind: string;
  subject: Subject;
  /** Unset for a gene or a rule, whose symbols are its identity. */
  row?: RowIdentity;
  /** The templates given on the command line, which outrank the kind's. */
  templates?: Partial<Pick<Kind, "name" | "prompt" | "also">>;
}

export interface RowIdentity {
  /** Equal for two requests of the same work, within a kind. */
  id: string;

  /** It is a GitHub issue, whose title anyone may have written. */
  isIssue?: boolean;
}

/** The kind of a task whose templates all come from the command line. No configured kind has a space in its name. */
export const AD_HOC = "ad hoc";
