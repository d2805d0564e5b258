import { PullRequest } from "./conversations.js";
import { json, page, refuse } from "./http.js";
import * as shape from "./shapes.js";

/** Each takes `{ repo, request, query, body }` and its path's variable part. Giving nothing is a 404. */
const ROUTES = {
  "GET ": ({ repo }) => json(shape.repository(repo)),

  "GET /issues": (call) =>
    page(call, listed(labelled([...call.repo.issues, ...call.repo.pullRequests], call.query), call.query), shape.issue),
  "POST /issues": createIssue,
  "GET /issues/(\\d+)": withIssue((_, issue) => json(shape.issue(issue))),
  "GET /issues/(\\d+)/comments": withIssue((call, { comments }) =>
    page(call, updatedSince(comments, call.query), shape.comment)
  ),
  "POST /issues/(\\d+)/comments": withIssue(({ repo, body }, issue) =>
    created(shape.comment(issue.comment(body.body, { author: repo.github.viewer })))
  ),
  "GET /issues/(\\d+)/events": withIssue((call, { labels }) => page(call, labels, shape.labelledEvent)),
  "GET /issues/(\\d+)/reactions": withIssue((call, { reactions }) =>
    page(call, reactions.filter(({ content }) => allows(call.query.content, content)), shape.reaction)
  ),

  "GET /pulls": listPullRequests,
  "POST /pulls": createPullRequest,
  "GET /pulls/(\\d+)": withPullRequest((_, pr) => json(shape.pullRequestInFull(pr))),
  "GET /pulls/(\\d+)/reviews": withPullRequest((call, pr) => page(call, pr.visibleReviews(), shape.review)),
  "GET /pulls/(\\d+)/comments": withPullRequest((call, pr) =>
    page(call, sorted(updatedSince(pr.visibleLineComments(), call.query), call.query, "asc"), shape.lineComment)
  ),

  "GET /commits/(.+)": getCommit,
  "GET /branches/(.+)": getBranch,
  "GET /rules/branches/(.+)": listRules,
  "GET /collaborators/([^/]+)/permission": ({ repo }, login) => {
    const permission = repo.canPush(login) ? "write" : "read";
    return json({ permission, role_name: permission, user: null });
  },

  "GET /actions/workflows": (call) => page(call, call.repo.workflows, shape.workflow, "workflows"),
  "GET /actions/workflows/([^/]+)": withWorkflow((_, workflow) => json(shape.workflow(workflow))),
  "GET /actions/workflows/([^/]+)/runs": withWorkflow(listRuns),
  "GET /actions/runs": (call) => listRuns(call),
  "GET /actions/runs/(\\d+)": withRun((_, run) => json(shape.run(run))),
  "GET /actions/runs/(\\d+)/jobs": withRun((call, run) =>
    page(call, call.query.filter === "all" ? run.allJobs : run.jobs, shape.job, "jobs")
  ),
  "POST /actions/runs/(\\d+)/rerun": withRun((_, run) => rerun(run, run.jobs)),
  "POST /actions/runs/(\\d+)/rerun-failed-jobs": withRun((_, run) => rerun(run, run.failedJobs())),
  "GET /actions/jobs/(\\d+)": withJob((_, job) => json(shape.job(job))),
  "POST /actions/jobs/(\\d+)/rerun": withJob((_, job) => rerun(job.run, [job])),
  "GET /actions/jobs/(\\d+)/logs": withJob(({ repo }, job) =>
    Response.redirect(`${repo.github.storageUrl}/logs/${job.id}`, 302)
  ),
};

export function answerRest(github, request) {
  if (request.path !== "/user") return answerForRepository(github, request) ?? refuse(404, "Not Found");
  if (github.viewer.endsWith("[bot]")) return refuse(403, "Resource not accessible by integration");
  return json(shape.profile(github.viewer));
}

function answerForRepository(github, request) {
  const [, name, id, rest] = request.path.match(/^\/(?:repos\/([^/]+\/[^/]+)|repositories\/(\d+))(.*)$/) ?? [];
  const repo = github.repos.find((repo) => !repo.deleted && (name ? repo.isCalled(name) : repo.id === Number(id)));
  if (!repo || (repo.isPrivate && !request.headers.authorization)) return undefined;
  if (name && name.toLowerCase() !== repo.fullName.toLowerCase()) {
    const location = `${request.root}/repositories/${repo.id}${rest}?${new URLSearchParams(request.query)}`;
    return refuse(request.method === "GET" ? 301 : 307, "Moved Permanently", { location });
  }
  for (const [route, handle] of Object.entries(ROUTES)) {
    const found = `${request.method} ${rest}`.match(`^${route}$`);
    if (found) return handle({ repo, request, ...request }, decodeURIComponent(found[1] ?? ""));
  }
}

function createIssue({ repo, body: { title, body, assignee, assignees = assignee ? [assignee] : [] } }) {
  if (!title || title.length > 256) return invalid("title is missing or too long");
  if (assignees.some((login) => repo.associationOf(login) === "NONE")) return invalid("assignees are invalid");
  return created(shape.issue(repo.openIssue({ title, body, assignees })));
}

function createPullRequest({ repo, body: { title, body, head = "", base, draft } }) {
  const branch = head.replace(`${repo.owner}:`, "");
  if (!title || !repo.branches.has(branch) || !repo.branches.has(base)) {
    return invalid("title, head or base is invalid");
  }
  if (repo.pullRequests.some((pr) => pr.state === "open" && !pr.fork && pr.branch === branch && pr.base === base)) {
    return invalid(`A pull request already exists for ${repo.owner}:${branch}.`);
  }
  return created(shape.pullRequestInFull(repo.openPullRequest({ title, body, branch, base, draft })));
}

function listPullRequests(call) {
  const { repo, query } = call;
  // A `head` without its owner is ignored.
  const head = query.head?.includes(":") ? query.head : undefined;
  const matches = (pr) => allows(head, `${pr.fork ?? repo.owner}:${pr.branch}`) && allows(query.base, pr.base);
  return page(call, listed(repo.pullRequests.filter(matches), query), shape.pullRequest);
}

function getCommit({ repo, request }, ref) {
  const sha = repo.branches.get(ref === "HEAD" ? repo.defaultBranch : ref.replace(/^(refs\/)?heads\//, "")) ??
    repo.commits.keys().find((sha) => ref.length >= 4 && sha.startsWith(ref.toLowerCase()));
  if (!sha) return refuse(422, `No commit found for SHA: ${ref}`);
  if (/\.sha$/.test(request.headers.accept)) return new Response(sha);
  return json(shape.commit(repo, repo.commits.get(sha)));
}

function getBranch({ repo }, name) {
  if (!repo.branches.has(name)) return undefined;
  const contexts = repo.protections.get(name) ?? [];
  const checks = contexts.map((context) => ({ context, app_id: null }));
  return json({
    name,
    commit: shape.commit(repo, repo.commits.get(repo.branches.get(name))),
    _links: { html: `${repo.url}/tree/${name}`, self: `${repo.url}/branches/${name}` },
    protected: contexts.length > 0,
    protection: { required_status_checks: { contexts, checks } },
    protection_url: `${repo.url}/branches/${name}/protection`,
  });
}

function listRules(call, branch) {
  const rules = (call.repo.rulesets.get(branch) ?? []).map((context) => ({
    type: "required_status_checks",
    parameters: { required_status_checks: [{ context }], strict_required_status_checks_policy: false },
  }));
  return page(call, [{ type: "deletion" }, ...rules], (rule) => ({ ...rule, ruleset_source: call.repo.fullName }));
}

function listRuns(call, workflow) {
  const { head_sha, branch, event, status } = call.query;
  const runs = call.repo.runs.filter((run) =>
    allows(workflow, run.workflow) && allows(head_sha, run.sha) && allows(branch, run.branch) &&
    allows(event, run.event) && (allows(status, run.status) || status === run.conclusion)
  );
  return page(call, runs.reverse(), shape.run, "workflow_runs");
}

function rerun(run, jobs) {
  if (run.status !== "completed") return refuse(403, "This workflow is already running");
  run.rerun(jobs);
  return created({});
}

/** An absent or empty filter allows everything. */
function allows(filter, value) {
  return !filter || filter === value;
}

function listed(items, { state = "open", ...query }) {
  const shown = items.filter((item) => state === "all" || (item.state === "open") === (state === "open"));
  return sorted(updatedSince(shown, query), query, "desc");
}

function labelled(items, { labels }) {
  const has = (item) => (wanted) => item.labels.some(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  return items.filter((item) => !labels || labels.split(",").every(has(item)));
}

function updatedSince(items, { since }) {
  return items.filter((item) => !since || Date.parse(item.updatedAt) >= Date.parse(since));
}

function sorted(items, { sort, direction }, usualDirection) {
  const time = (item) => sort === "updated" ? Date.parse(item.updatedAt) : 0;
  const ascending = items.toSorted((a, b) => time(a) - time(b) || a.id - b.id);
  return (direction ?? usualDirection) === "asc" ? ascending : ascending.reverse();
}

function created(body) {
  return json(body, { status: 201 });
}

function invalid(message) {
  return json({ message: "Validation Failed", errors: [{ code: "custom", message }] }, { status: 422 });
}

function finding(find, handle) {
  return (call, key) => {
    const found = find(call.repo, key);
    return found && handle(call, found);
  };
}

function withIssue(handle) {
  return finding((repo, number) => repo.find(number), handle);
}

function withPullRequest(handle) {
  return withIssue((call, issue) => issue instanceof PullRequest ? handle(call, issue) : undefined);
}

function withWorkflow(handle) {
  return finding(
    (repo, key) => repo.workflows.find(({ id, path }) => `${id}` === key || path.endsWith(`/${key}`)),
    handle,
  );
}

function withRun(handle) {
  return finding((repo, id) => repo.runs.find((run) => run.id === Number(id)), handle);
}

function withJob(handle) {
  return finding((repo, id) => repo.jobs.find((job) => job.id === Number(id)), handle);
}
