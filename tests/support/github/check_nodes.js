/** Commits and their checks, as GraphQL shows them. */
import { connection, failure } from "./paging.js";

export function commit(repo, sha) {
  if (!repo.commits.has(sha)) return null;
  const { date, pushedAt, runs, statuses } = repo.commits.get(sha);
  // A push opens a suite for each installed app, and that of an app with nothing to say stays queued for ever.
  const idleSuite = {
    id: `CheckSuite_${sha}`,
    createdAt: pushedAt,
    updatedAt: pushedAt,
    app: { slug: "idle-app" },
    status: "QUEUED",
    conclusion: null,
    workflowRun: null,
  };
  return {
    __typename: "Commit",
    id: `Commit_${sha}`,
    oid: sha,
    committedDate: date,
    pushedDate: null,
    checkSuites: (paging) => connection([idleSuite, ...runs.map(checkSuite)], paging, (suite) => suite),
    statusCheckRollup: () =>
      repo.hidesChecks
        ? failure("FORBIDDEN", "Resource not accessible by personal access token")
        : rollup(sha, runs.flatMap((run) => run.allJobs).map(checkRun), statuses.map(statusContext)),
  };
}

/** Superseded runs stay in the rollup, and count towards its state. */
function rollup(sha, checkRuns, statuses) {
  const states = [checkRuns.map((run) => run.conclusion ?? run.status), statuses.map(({ state }) => state)];
  const has = (...wanted) => states.flat().some((state) => wanted.includes(state));
  const counts = (list) => [...Map.groupBy(list, String)].map(([state, { length }]) => ({ state, count: length }));
  if (states.flat().length === 0) return null;
  return {
    __typename: "StatusCheckRollup",
    id: `Rollup_${sha}`,
    state: has("FAILURE", "ERROR", "CANCELLED") ? "FAILURE" : has("IN_PROGRESS", "PENDING") ? "PENDING" : "SUCCESS",
    contexts: (paging) =>
      Object.assign(connection([...checkRuns, ...statuses], paging, (context) => context), {
        checkRunCountsByState: counts(states[0]),
        statusContextCountsByState: counts(states[1]),
      }),
  };
}

function progress({ status, conclusion }) {
  return { status: status.toUpperCase(), conclusion: conclusion?.toUpperCase() ?? null };
}

function checkSuite(run) {
  const { id, url, event, createdAt, updatedAt, workflow } = run;
  return {
    ...progress(run),
    id: `CheckSuite_${id}`,
    createdAt,
    updatedAt,
    app: { slug: "github-actions" },
    workflowRun: {
      databaseId: id,
      url,
      event,
      runAttempt: run.attempt,
      workflow: { id: `Workflow_${workflow.id}`, name: workflow.name },
    },
  };
}

function checkRun(job) {
  const { id, name, url, startedAt, completedAt } = job;
  return {
    ...{ name, url, startedAt, completedAt },
    ...progress(job),
    __typename: "CheckRun",
    id: `CheckRun_${id}`,
    databaseId: id,
    detailsUrl: url,
    checkSuite: () => checkSuite(job.run),
  };
}

function statusContext({ id, context, state, url, createdAt }) {
  return {
    __typename: "StatusContext",
    id: `Status_${id}`,
    context,
    state: state.toUpperCase(),
    targetUrl: url,
    createdAt,
  };
}
