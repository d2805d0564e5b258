// The type of a task.

/** What a review is about, spelled as the user typed it. These are also the fields of a kind's templates. */
export type Subject = { organism: string; gene: string } | { rule: string };

/** One review to do. */
export interface Task {
  /** A key of the `kinds` setting. */
  kind: string;
  subject: Subject;
}
