// Writes a task's first prompt.

import { squash } from "../base/text.ts";
import type { Kind } from "../config/settings.ts";
import type { Task } from "./task.ts";
import { describeSubject } from "./tasks.ts";
import { fill } from "./template.ts";

export interface PromptOptions {
  /** How the agent reaches the kind's skill: by a word such as `/review`, by reading its file, or not at all. */
  skill: { invoke: string } | { file: string } | undefined;
  /** `pending` stands for an issue that a plan has yet to find or create. */
  issue?: number | "pending";
}

/** The one line that starts a review. */
export function reviewPrompt(task: Task, kind: Kind, { skill, issue }: PromptOptions): string {
  const closing = issue === undefined ? "" : ` that closes ${issue === "pending" ? "its issue" : `#${issue}`}`;
  const also = kind.also ? `${fill(kind.also.trim().replace(/\.$/, ""), task.subject)}. ` : "";
  // A space follows the subject, since a full stop would read as part of a symbol such as `SPAC8E11.10`.
  return squash(`${request(task, kind, skill)} - ${also}Then commit, push and open a pull request${closing}.`);
}

function request({ subject }: Task, kind: Kind, skill: PromptOptions["skill"]): string {
  const named = describeSubject(subject);
  const filled = squash(fill(skill ? kind.arguments : kind.prompt.trim().replace(/\.$/, ""), subject));
  const words = filled.includes(named) ? filled : `${filled} ${named}`.trim();
  if (skill) return "invoke" in skill ? `${skill.invoke} ${words}` : `Follow ${skill.file} for ${words}`;
  // An agent runs a line that starts with `!` in a shell, and one that starts with `/` as a command.
  return /^\p{L}/u.test(words) ? words : `Task: ${words}`;
}
