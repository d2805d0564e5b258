// The condition that a commit's workflow runs have ended.

import type { Env } from "../base/env.ts";
import type { GitHub } from "../github/client.ts";
import { repoSlug } from "../github/repository.ts";
import { summariseRuns } from "./action_summary.ts";
import { resolveSha } from "./commit.ts";
import type { Condition } from "./condition.ts";
import { repoSubject } from "./github.ts";
import { currentRuns, listWorkflows, type NamedRun, newestRunOf, requireWorkflows, type Run } from "./workflows.ts";

const REMEMBERED_ATTEMPTS = 1000;

/** Which runs count, and which of them pass. */
export interface RunOptions {
  branch?: string;
  /** With none, all the runs of the commit. */
  workflow?: string[];
  successConclusion: string[];
  failFast?: boolean;
  onlyOnFailure?: boolean;
  maxPages: number;
}

export interface ActionOptions extends RunOptions {
  /** A SHA, whole or short, or a ref. */
  sha: string;
  env: Env;
}

/** The attempts whose end has been reported, as `RUN/ATTEMPT`. A re-run is a new event. */
interface State {
  reported: string[];
}

/** The end of a commit's workflow runs, in success or in failure. */
export function workflowResult(github: GitHub, options: ActionOptions): Condition<State> {
  const { sha: ref, branch, workflow: names = [], successConclusion, failFast, onlyOnFailure, env } = options;
  const hasEnded = (run: Run): boolean => run.status === "completed";
  const hasFailed = (run: Run): boolean => hasEnded(run) && !successConclusion.includes(run.conclusion ?? "");
  /** A ref is followed until its commit has a run under way, and then no more, so that each wait has an end. */
  let pinnedSha: string | undefined;

  return {
    description: `${names.join(", ") || "the workflows"} on ${repoSlug(github.repo)}@${ref}`,
    cursor: { kind: "action", subject: repoSubject(github), isState },

    async look({ reported } = { reported: [] }, signal) {
      const sha = pinnedSha ?? await resolveSha(github, ref, { env, signal });
      const { runs, isComplete } = await readRuns(github, { ...options, sha }, signal);
      pinnedSha = runs.every(hasEnded) ? undefined : sha;

      const failed = runs.filter(hasFailed);
      const isOver = isComplete && runs.every(hasEnded);
      const decisive = failFast && failed.length > 0 ? failed : isOver ? runs : [];
      if (decisive.every((run) => reported.includes(attemptOf(run)))) return { state: { reported } };

      const attempts = new Set([...reported, ...runs.filter(hasEnded).map(attemptOf)]);
      const summary = await summariseRuns(github, { sha, branch, runs, failed, successConclusion }, signal);
      return {
        state: { reported: [...attempts].slice(-REMEMBERED_ATTEMPTS) },
        summary: { ...summary, isUneventful: onlyOnFailure && failed.length === 0 },
      };
    },
  };
}

/** The runs that count, and whether every named workflow has one yet. */
async function readRuns(
  github: GitHub,
  { sha, branch, workflow: names = [], maxPages }: ActionOptions,
  signal: AbortSignal,
): Promise<{ runs: NamedRun[]; isComplete: boolean }> {
  const query = { head_sha: sha, branch };
  const all = await github.list<Run>("actions/runs", { key: "workflow_runs", query, maxPages, signal });
  if (names.length === 0) return { runs: currentRuns(all), isComplete: true };

  const workflows = await listWorkflows(github, signal);
  const found = names.map((name) => newestRunOf(name, all, workflows));
  const missing = names.filter((_, index) => !found[index]);
  requireWorkflows(github, missing, workflows);
  const byId = new Map(found.flatMap((run) => run ? [[run.id, run]] : []));
  return { runs: [...byId.values()], isComplete: missing.length === 0 };
}

function attemptOf({ id, run_attempt = 1 }: Run): string {
  return `${id}/${run_attempt}`;
}

function isState(value: unknown): value is State {
  const { reported } = Object(value);
  return Array.isArray(reported) && reported.every((attempt) => typeof attempt === "string");
}
