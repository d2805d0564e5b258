// Makes the names of a task's worker, branch and worktree.

import { UsageError } from "../base/errors.ts";
import { basename, join } from "../base/paths.ts";
import { digest } from "../base/text.ts";
import type { Kind } from "../config/settings.ts";
import { show } from "./subject.ts";
import type { Task } from "./task.ts";
import { taskKey } from "./tasks.ts";
import { fill } from "./template.ts";

const MAX_NAME_LENGTH = 19;
const SUFFIX_LENGTH = 4;
/** A branch is a file, whose name holds 255 bytes. */
const MAX_FIELD_IN_BRANCH = 60;

/** Names for a task's worker, best first and without end. The caller takes the first that is free. */
export function* candidateNames(task: Task, kind: Kind): Iterable<string> {
  const whole = slug(fill(kind.name, task.subject)) || "task";
  yield shorten(whole, MAX_NAME_LENGTH);
  if (!task.row && "organism" in task.subject && !kind.name.includes("{organism}")) {
    const withOrganism = slug(`${whole}-${task.subject.organism}`);
    if (withOrganism.length <= MAX_NAME_LENGTH) yield withOrganism;
  }
  // A suffix comes from the task and is not counted up, so a thousand names with one stem each take one try.
  const stem = shorten(whole, MAX_NAME_LENGTH - SUFFIX_LENGTH - 1);
  for (let attempt = 0;; attempt++) yield `${stem}-${digest(`${attempt} ${taskKey(task)}`).slice(-SUFFIX_LENGTH)}`;
}

/** Refuses a name that would not be safe as a branch, a directory and a tmux session alike. */
export function checkWorkerName(name: string): void {
  if (/^[a-z0-9][a-z0-9-]*$/.test(name) && name.length <= MAX_NAME_LENGTH) return;
  throw new UsageError(
    `Cannot name a worker ${show(name)}: a name is up to ${MAX_NAME_LENGTH} lower-case letters, digits and hyphens`,
    `Try ${shorten(slug(name), MAX_NAME_LENGTH) || "my-task"}`,
  );
}

/** The branch of the worker `name`. It always holds that name, which is what makes it unique. */
export function branchName(task: Task, kind: Kind, worker: { name: string; branch_prefix: string }): string {
  const template = kind.branch.includes("{name}") ? kind.branch : `${kind.branch}-{name}`;
  const symbols = Object.entries(task.subject).map((
    [field, value],
  ) => [field, value.slice(0, MAX_FIELD_IN_BRANCH).replaceAll("/", "-")]);
  return fill(template, { ...Object.fromEntries(symbols), ...worker })
    .split("/")
    .map((part) => part.replace(/[^\w.-]+|\.{2,}/g, "-").replace(/\.(?=lock$|$)/, "-").replace(/^[.-]+/, ""))
    .filter((part) => part !== "")
    .join("/");
}

/** `<base>/<repo>-<name>`, less the repository's name wherever that would be its second time in the path. */
export function worktreePath(base: string, repoName: string, workerName: string): string {
  const repo = `-${slug(repoName)}-`;
  const holdsRepo = (name: string): boolean => `-${slug(name)}-`.includes(repo);
  if (base.split("/").includes(repoName) || holdsRepo(basename(base))) {
    return join(base, `-${workerName}-`.replaceAll(repo, "-").slice(1, -1) || "worker");
  }
  return join(base, holdsRepo(workerName) ? workerName : `${repoName}-${workerName}`);
}

function slug(text: string): string {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "");
}

function shorten(name: string, length: number): string {
  return name.slice(0, length).replace(/-$/, "");
}
