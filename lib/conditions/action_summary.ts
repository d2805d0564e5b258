// Describes workflow runs, with the jobs and steps that failed.

import { plural, squash } from "../base/text.ts";
import type { GitHub } from "../github/client.ts";
import { isUnavailable } from "../github/errors.ts";
import { repoSlug } from "../github/repository.ts";
import type { Summary } from "./condition.ts";
import type { NamedRun } from "./workflows.ts";

const NAME_LENGTH = 140;
/** A failed matrix can have hundreds. */
const JOBS_SHOWN = 10;

export interface Outcome {
  sha: string;
  branch?: string;
  runs: NamedRun[];
  /** Those of `runs` that failed. */
  failed: NamedRun[];
  successConclusion: string[];
}

interface Step {
  name: string;
  conclusion: string | null;
}

interface FailedJob {
  name: string;
  steps: string[];
}

/** Describes a commit's runs, and asks GitHub which jobs and steps made the failed ones fail. */
export async function summariseRuns(github: GitHub, outcome: Outcome, signal: AbortSignal): Promise<Summary> {
  const { sha, failed } = outcome;
  const branch = tidy(outcome.branch) || null;
  const repo = repoSlug(github.repo);
  const result = failed.length > 0 ? "failure" : "success";
  const runs = [];
  for (const run of outcome.runs) {
    const jobs = failed.includes(run) ? await failedJobs(github, run, outcome, signal) : [];
    runs.push({ ...describe(run), failed_jobs: jobs });
  }
  const failedNames = [...new Set(failed.map((run) => tidy(run.workflow)))];

  const lines = [`GitHub Actions ${result} for ${repo}@${sha.slice(0, 12)}${branch ? ` on ${branch}` : ""}`];
  for (const { workflow, status, conclusion, title, url, failed_jobs } of runs) {
    const head = `- ${workflow}: status=${status} conclusion=${conclusion ?? "none"}${title && ` - ${title}`}`;
    lines.push(head, `  ${url}`, ...jobLines(failed_jobs));
  }
  if (failed.length > 0) lines.push(`Failed workflow(s): ${failedNames.join(", ")}`);
  return { lines, data: { repo, sha, branch, result, runs, failed: failedNames } };
}

function describe(run: NamedRun) {
  return {
    id: run.id,
    workflow: tidy(run.workflow),
    status: tidy(run.status),
    conclusion: tidy(run.conclusion) || null,
    title: tidy(run.display_title),
    url: squash(run.html_url),
  };
}

async function failedJobs(
  github: GitHub,
  run: NamedRun,
  { successConclusion }: Outcome,
  signal: AbortSignal,
): Promise<FailedJob[]> {
  // A step that was skipped is the effect of a failure, whatever the user counts as success.
  const harmless = ["success", "skipped", ...successConclusion];
  const hasFailed = ({ conclusion }: Step): boolean => conclusion !== null && !harmless.includes(conclusion);
  try {
    type Job = Step & { id: number; steps?: Step[] };
    const jobs = await github.list<Job>(`actions/runs/${run.id}/jobs`, { key: "jobs", signal });
    return jobs.filter(hasFailed).map(({ name, steps = [] }) => ({
      name: tidy(name),
      steps: steps.filter(hasFailed).map((step) => tidy(step.name)),
    }));
  } catch (error) {
    // The failure is worth reporting even without its details.
    if (isUnavailable(error)) return [];
    throw error;
  }
}

function jobLines(jobs: FailedJob[]): string[] {
  const lines = jobs.slice(0, JOBS_SHOWN).map(({ name, steps }) =>
    `  failed job: ${name}${steps.length > 0 ? ` (at ${steps.join(", ")})` : ""}`
  );
  return jobs.length > JOBS_SHOWN ? [...lines, `  and ${plural(jobs.length - JOBS_SHOWN, "more failed job")}`] : lines;
}

function tidy(text: string | null | undefined): string {
  return squash(text ?? "", NAME_LENGTH);
}
