// What a command asks to have started.

import type { Env } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { neverRedact } from "../../base/secrets.ts";
import { squash } from "../../base/text.ts";
import type { Budget } from "../../config/budget.ts";
import { type Config, hostSettingsOf, loadConfig, profileOf } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import { suggest } from "../../config/suggest.ts";
import type { Adoptable } from "../../github/adoptable.ts";
import { branchName, candidateNames } from "../../tasks/names.ts";
import type { Task } from "../../tasks/task.ts";
import { describeTask, kindOf, taskKey } from "../../tasks/tasks.ts";
import { profilesOf } from "../fleet/gather.ts";
import { checkBudgets } from "./budget.ts";
import type { Project } from "./project.ts";

/** One `boss review`, `boss run` or `boss new`. */
export interface DispatchRequest {
  env: Env;
  project: Project;
  /** The settings given on the command line. */
  flags: Partial<Settings>;
  /** A function, because the tasks depend on a repository that may have yet to be cloned. */
  work(where: { settings: Settings; project: Project; env: Env }): Work | Promise<Work>;
  notify?: string;
  isSupervised: boolean;
  cleansUp: boolean;
  budget?: Budget;
  /** Whether to report only what needs the user, and a summary at the end. */
  isQuiet?: boolean;
  /** Whether to do again what was done and cleaned, and what someone has a pull request for. */
  again: boolean;
}

/** What a command wants done. */
export interface Work {
  specs: WorkerSpec[];
  /** `find` takes the open issue or makes one; `new` also makes one where an open one only might be the task's. */
  issues: "find" | "new" | "none";
  /** What the user should know of how their list was read. */
  notes?: string[];
}

/** A request, read against its repository's configuration. */
export interface ResolvedRequest extends Config, Work {
  request: DispatchRequest;
}

export async function resolveRequest(request: DispatchRequest): Promise<ResolvedRequest> {
  const { env, project, flags } = request;
  neverRedact([project.dir], env);
  const config = await loadConfig({ env, repo: project.cloneFrom ? undefined : project.dir, flags });
  checkProfiles(config.settings);
  // With hosts that await approval, that is what the user is to hear of.
  if (!config.untrusted.includes("hosts")) {
    config.settings.host.forEach((name) => hostSettingsOf(config.settings, name));
  }
  checkBudgets(config.settings, request.budget);
  try {
    return { ...config, request, ...await request.work({ settings: config.settings, project, env }) };
  } catch (error) {
    if (!(error instanceof UsageError && config.untrusted.includes("kinds"))) throw error;
    const hint = "The kinds in .boss.yaml are left out until you run `boss config trust`";
    throw new UsageError(error.message, [error.hint, hint].filter(Boolean).join("\n"));
  }
}

/** A request for one worker, before it has a name. */
export interface WorkerSpec {
  /** Equal for two requests of the same work. */
  key: string;
  description: string;
  task?: Task;
  /** The user's own words. A task's prompt is made when it starts. */
  prompt?: string;
  issue?: number;
  /** The existing pull request that it is to follow, on that one's branch. */
  adoptedPr?: number;
  /** Why it cannot have a worker. */
  refusal?: string;
  /** Whether the issue's title is to replace the description. */
  takesIssueTitle?: boolean;
  /** Names and branches that would do, best first. */
  candidates(): Iterable<{ name: string; branch: string }>;
}

export function taskSpec(task: Task, { kinds, branch_prefix }: Settings): WorkerSpec {
  const kind = kindOf(task, kinds);
  return {
    key: taskKey(task),
    description: describeTask(task, kind),
    task,
    *candidates() {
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
    candidates: () => [{ name, branch: branch ?? usual }],
  };
}

/** A request to follow a pull request. One that cannot be adopted, for the reason `found`, fails by itself. */
export function adoptionSpec(number: number, found: Adoptable | string, name: string | undefined): WorkerSpec {
  const { title = "", branch = "" } = typeof found === "string" ? {} : found;
  const names = name ? [name] : Array.from({ length: 99 }, (_, at) => `pr-${number}${at > 0 ? `-${at + 1}` : ""}`);
  return {
    key: `/#${number}`,
    description: squash(title, 100),
    prompt: `Take pull request #${number} to approval: address its review, fix its checks, and push. Do not merge it.`,
    adoptedPr: number,
    refusal: typeof found === "string" ? found : undefined,
    candidates: () => names.map((name) => ({ name, branch })),
  };
}

/** Refuses a profile that does not exist. A misspelt fallback would otherwise show only when it was needed. */
function checkProfiles(settings: Settings): void {
  const { fallback } = profilesOf({ profile: profileOf(settings, settings.profile), settings }).at(-1)!;
  if (fallback === undefined || Object.hasOwn(settings.profiles, fallback)) return;
  const hint = suggest(fallback, Object.keys(settings.profiles));
  throw new UsageError(`There is no profile named ${fallback}, for a fallback`, hint);
}
