// Fetches a commit's checks.

import type { CallOptions, GitHub } from "./client.ts";
import { type BatchQuery, type List, type Page, pageOf, readOn } from "./graphql.ts";
import { jobsNeverBegun } from "./jobs.ts";
import type { Check } from "./pull_request.ts";
import { optional } from "./tolerant_query.ts";
import { isRed } from "./verdict.ts";

const REVIEW_EVENTS = ["pull_request_review", "pull_request_review_comment", "issue_comment"];

interface Progress {
  status: string;
  conclusion: string | null;
}

interface SuiteNode extends Progress {
  id: string;
  createdAt: string;
  updatedAt: string;
  app?: { slug: string } | null;
  workflowRun?: { url: string; event: string; runAttempt?: number; workflow?: { id: string; name: string } } | null;
}

interface JobNode extends Progress {
  id: string;
  name: string;
  detailsUrl?: string | null;
  startedAt: string | null;
  completedAt: string | null;
  checkSuite: { id: string };
}

interface StatusNode {
  id: string;
  context: string;
  state: string;
  targetUrl?: string | null;
  createdAt: string;
}

/** A commit with the first page of its checks. */
export interface CommitNode {
  id: string;
  committedDate: string;
  checkSuites: Page<SuiteNode>;
  statusCheckRollup: { id: string; contexts: Page<JobNode | StatusNode> } | null;
}

export interface CommitChecks {
  checks: Check[];
  /** When the commit reached GitHub. */
  arrivedAt: number;
}

const SUITES: List = {
  on: "Commit",
  field: "checkSuites",
  pageSize: 100,
  // Enterprise Server has no `runAttempt`.
  select: `id status conclusion createdAt updatedAt ${optional("app { slug }")}
    ${optional(`workflowRun { url event ${optional("runAttempt")} ${optional("workflow { id name }")} }`)}`,
};
const CONTEXTS: List = {
  on: "StatusCheckRollup",
  field: "contexts",
  pageSize: 100,
  select: `... on CheckRun { id name status conclusion ${
    optional("detailsUrl")
  } startedAt completedAt checkSuite { id } }
    ... on StatusContext { id context state ${optional("targetUrl")} createdAt }`,
};

export const COMMIT: BatchQuery = {
  field: "object(oid: $key)",
  keyType: "GitObjectID!",
  on: "Commit",
  perRequest: 10,
  select: `id committedDate ${pageOf(SUITES)} statusCheckRollup { id ${pageOf(CONTEXTS)} }`,
};

/** Reads the rest of a commit's checks, and when it reached GitHub. */
export async function readChecks(
  github: GitHub,
  { id, committedDate, checkSuites, statusCheckRollup: rollup }: CommitNode,
  options: CallOptions,
): Promise<CommitChecks> {
  const suites = await readOn(github, SUITES, id, checkSuites, options);
  const contexts = rollup ? await readOn(github, CONTEXTS, rollup.id, rollup.contexts, options) : [];
  const checks = [
    ...currentChecks(suites, contexts.filter((node) => "checkSuite" in node)),
    ...contexts.filter((node) => "context" in node).map(fromStatus),
  ];

  const failures = checks.filter(({ conclusion, jobId }) => conclusion === "failure" && jobId);
  for (const runId of new Set(failures.flatMap(({ runId }) => runId ?? []))) {
    const jobIds = await jobsNeverBegun(github, runId, options);
    for (const check of failures) if (jobIds.includes(check.jobId ?? "")) check.neverBegan = true;
  }
  // GitHub no longer dates a push, but a push opens a suite for each app that is installed.
  const opened = suites.map(({ createdAt }) => createdAt).sort()[0] ?? committedDate;
  return { checks, arrivedAt: Math.max(Date.parse(opened), Date.parse(committedDate)) };
}

/** Superseded jobs stay on a commit, and a run that has no job yet, or never got one, shows in no check at all. */
function currentChecks(suites: SuiteNode[], jobs: JobNode[]): Check[] {
  const suitesById = new Map(suites.map((suite) => [suite.id, suite]));
  const runs = suites.filter(isRun).sort((a, b) => Number(runIdOf(a)) - Number(runIdOf(b)));
  const latestRuns = new Map(runs.map((suite) => [originOf(suite), suite]));

  const latestJobs = new Map<string, Check>();
  for (const job of jobs.toSorted(byAge)) {
    const suite = suitesById.get(job.checkSuite.id);
    const check = fromJob(job, suite);
    const successor = latestRuns.get(originOf(suite));
    const isReplaced = successor && successor !== suite && check.conclusion !== "pending" &&
      (check.conclusion === "cancelled" || conclusionOf(successor) === "pending");
    if (!isReplaced) latestJobs.set(`${originOf(suite)} ${job.name}`, check);
  }

  const checks = [...latestJobs.values()];
  const untold = [...latestRuns.values()].flatMap((suite): Check[] => {
    const run = fromRun(suite);
    const own = jobs.filter((job) => job.checkSuite.id === suite.id).sort(byAge).map((job) => fromJob(job, suite));
    const shown = checks.filter(({ id }) => own.some((job) => job.id === id));
    if (run.conclusion === "pending") return shown.some((job) => job.conclusion === "pending") ? [] : [run];
    // Two jobs can have one name, and a run can fail though each of its jobs passed.
    if (isRed(run)) return shown.some(isRed) ? [] : [own.findLast(isRed) ?? run];
    return own.length === 0 && run.conclusion !== "success" ? [run] : [];
  });
  return [...checks, ...untold];
}

/** The suite of an app that has nothing to say stays queued for ever. */
function isRun({ workflowRun, app }: SuiteNode): boolean {
  return workflowRun === undefined ? app?.slug === "github-actions" : workflowRun !== null;
}

/** A job that has not started is the newest. Times are whole seconds, so ids break ties. */
function byAge(a: JobNode, b: JobNode): number {
  const start = ({ startedAt }: JobNode): number => startedAt ? Date.parse(startedAt) : Infinity;
  return start(a) - start(b) || Number(jobIdOf(a)) - Number(jobIdOf(b)) || 0;
}

function fromJob(job: JobNode, suite: SuiteNode | undefined): Check {
  const runId = suite?.workflowRun === undefined ? runIdIn(job.detailsUrl) : runIdOf(suite);
  return {
    id: job.id,
    name: job.name,
    url: job.detailsUrl ?? undefined,
    conclusion: conclusionOf(job),
    endedAt: job.completedAt ? Date.parse(job.completedAt) : undefined,
    followsReview: followsReview(suite),
    runId,
    jobId: runId && jobIdOf(job),
  };
}

function fromRun(suite: SuiteNode): Check {
  const { url, runAttempt, workflow } = suite.workflowRun ?? {};
  const [conclusion, runId] = [conclusionOf(suite), runIdOf(suite)];
  const endedAt = conclusion === "pending" ? undefined : Date.parse(suite.updatedAt);
  const id = `${suite.id}/${runAttempt ?? suite.updatedAt}`;
  return {
    id,
    name: workflow?.name ?? "a workflow",
    url,
    conclusion,
    endedAt,
    followsReview: followsReview(suite),
    runId,
  };
}

function followsReview(suite: SuiteNode | undefined): true | undefined {
  return REVIEW_EVENTS.includes(suite?.workflowRun?.event ?? "") || undefined;
}

function fromStatus({ id, context, state, targetUrl, createdAt }: StatusNode): Check {
  const conclusion = state === "EXPECTED" ? "pending" : state.toLowerCase();
  const endedAt = conclusion === "pending" ? undefined : Date.parse(createdAt);
  return { id, name: context, url: targetUrl ?? undefined, conclusion, endedAt };
}

function conclusionOf({ status, conclusion }: Progress): string {
  return status === "COMPLETED" && conclusion ? conclusion.toLowerCase() : "pending";
}

/** What a later suite shares with one that it replaces. A run whose workflow is withheld replaces none. */
function originOf(suite: SuiteNode | undefined): string {
  if (!suite || !isRun(suite)) return suite?.app?.slug ?? suite?.id ?? "";
  const { workflow, event } = suite.workflowRun ?? {};
  return workflow ? `${workflow.id} ${event}` : suite.id;
}

// These ids have outgrown GraphQL's `databaseId`, and have no field of full size.
function runIdOf(suite: SuiteNode | undefined): string | undefined {
  return runIdIn(suite?.workflowRun?.url);
}

function runIdIn(url: string | null | undefined): string | undefined {
  return url?.match(/\/actions\/runs\/(\d+)/)?.[1];
}

function jobIdOf({ detailsUrl }: JobNode): string | undefined {
  return detailsUrl?.match(/\/actions\/runs\/\d+\/job\/(\d+)/)?.[1];
}
