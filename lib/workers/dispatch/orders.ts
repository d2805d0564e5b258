import { squash } from "../../base/text.ts";
import type { Settings } from "../../config/settings.ts";
import { branchName, candidateNames } from "../../tasks/names.ts";
import type { Task } from "../../tasks/task.ts";
import { describeSubject, taskKey } from "../../tasks/tasks.ts";

/** A request for one worker, before it has a name. */
export interface WorkerSpec {
  /** Equal for two requests of the same work. */
  key: string;
  description: string;
  task?: Task;
  /** The user's own words. A review's prompt is made when it starts. */
  prompt?: string;
  issue?: number;
  /** Whether the issue's title is to replace the description. */
  takesIssueTitle?: boolean;
  /** Names and branches that would do, best first. */
  places(): Iterable<{ name: string; branch: string }>;
}

export function reviewSpec(task: Task, { kinds, branch_prefix }: Settings): WorkerSpec {
  const kind = kinds[task.kind]!;
  return {
    key: taskKey(task),
    description: `${task.kind} review: ${describeSubject(task.subject)}`,
    task,
    *places() {
      for (const name of candidateNames(task, kind)) {
        yield { name, branch: branchName(task, kind, { name, branch_prefix }) };
      }
    },
  };
}

export interface NewWork {
  name: string;
  prompt: string;
  issue?: number;
  description?: string;
  branch?: string;
}

export function newSpec(
  { name, prompt, issue, description, branch }: NewWork,
  { branch_prefix }: Settings,
): WorkerSpec {
  const usual = issue === undefined ? [branch_prefix, name].filter(Boolean).join("/") : `fix/${issue}-${name}`;
  return {
    // No kind of task can have this key, since a kind's name is never empty.
    key: `/${name}`,
    description: squash(description ?? prompt, 100),
    prompt,
    issue,
    takesIssueTitle: description === undefined,
    places: () => [{ name, branch: branch ?? usual }],
  };
}
