// Reads the logs of Actions jobs, and runs them again.

import { BossError } from "../base/errors.ts";
import { clip, lastLines, squash, stripControls } from "../base/text.ts";
import type { CallOptions, GitHub } from "./client.ts";
import { isRefusal, isUnavailable } from "./errors.ts";
import type { Check } from "./pull_request.ts";

const DOWNLOAD_BYTES = 256 * 1024;
const MAX_LINES = 40;
const LINE_LENGTH = 400;
const MAX_CHARACTERS = 4000;

const TIMESTAMP = /^\ufeff?\d{4}-\d\d-\d\dT[\d:.]+Z ?/;
const FOLD = /^##\[(end)?group\]/;

interface Job {
  id: number;
  steps?: { name: string; conclusion: string | null }[];
}

/** The lines of a job's log that lead up to its failure, if it has a log that the token may read. */
export async function logTail(
  github: GitHub,
  { jobId }: Check,
  options: CallOptions = {},
): Promise<string | undefined> {
  if (!jobId) return undefined;
  try {
    return usefulEnd(await github.downloadTail(`actions/jobs/${jobId}/logs`, DOWNLOAD_BYTES, options)) || undefined;
  } catch (error) {
    if (isUnavailable(error)) return undefined;
    throw error;
  }
}

/** Starts again whatever did not pass in a check's run. A run that is already going again is left to it. */
export async function rerun(github: GitHub, { name, runId, jobId }: Check, options: CallOptions = {}): Promise<void> {
  if (!runId) throw new BossError(`Cannot run ${squash(name, 100)} again: it is not a job of GitHub Actions`);
  try {
    await github.post(`actions/runs/${runId}/${jobId ? "rerun-failed-jobs" : "rerun"}`, {}, options);
  } catch (error) {
    if (!isRefusal(error, 403) || !/already running/i.test(error.message)) throw error;
  }
}

/** The ids of a run's jobs that got no further than the runner's own set-up. */
export async function jobsNeverBegun(github: GitHub, runId: string, { signal }: CallOptions): Promise<string[]> {
  const neverBegan = ({ steps }: Job): boolean =>
    steps !== undefined &&
    (steps.length === 0 || steps.some(({ name, conclusion }) => name === "Set up job" && conclusion === "failure"));
  try {
    const jobs = await github.list<Job>(`actions/runs/${runId}/jobs`, { key: "jobs", signal });
    return jobs.filter(neverBegan).map(({ id }) => String(id));
  } catch (error) {
    if (isUnavailable(error)) return [];
    throw error;
  }
}

function usefulEnd(log: string): string {
  const lines = stripControls(log).split("\n").map((line) => line.replace(TIMESTAMP, "").trimEnd());
  // What follows the last error is the runner tidying up.
  const end = lines.findLastIndex((line) => line.startsWith("##[error]")) + 1 || lines.length;
  const shown = lines.slice(0, end).map((line) => clip(line.replace(FOLD, ""), LINE_LENGTH)).filter(Boolean);
  let tail = shown.slice(-MAX_LINES).join("\n");
  for (let count = MAX_LINES - 1; tail.length > MAX_CHARACTERS; count--) tail = lastLines(tail, count);
  return tail;
}
