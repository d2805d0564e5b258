/** The model as REST shows it, with every field that GitHub's description of its API requires. */
import { PullRequest } from "./conversations.js";
import { all, apiUrl, authorship, dates, identity, links, urls, user } from "./shape_parts.js";

const LONG_AGO = "2020-01-01T00:00:00Z";

export function profile(login) {
  return {
    ...user(login),
    ...dates({ createdAt: LONG_AGO }),
    ...all("bio blog company email hireable location name", null),
    ...all("followers following public_gists public_repos", 0),
  };
}

const REPOSITORY_LINKS = `archive assignees blobs branches clone collaborators comments commits compare contents
  contributors deployments downloads events forks git git_commits git_refs git_tags hooks issue_comment issue_events
  issues keys labels languages merges milestones notifications pulls releases ssh stargazers statuses subscribers
  subscription svn tags teams trees`;

export function repository(repo, owner = repo.owner) {
  return {
    ...identity(repo),
    ...dates(repo),
    name: repo.name,
    full_name: `${owner}/${repo.name}`,
    owner: user(owner),
    private: repo.isPrivate,
    fork: owner !== repo.owner,
    default_branch: repo.defaultBranch,
    pushed_at: repo.createdAt,
    has_issues: true,
    url: apiUrl(repo),
    html_url: repo.url,
    ...urls(apiUrl(repo), REPOSITORY_LINKS),
    ...all("description homepage language license mirror_url", null),
    ...all("archived disabled has_discussions has_downloads has_pages has_projects has_wiki", false),
    ...all("forks forks_count network_count open_issues open_issues_count size stargazers_count", 0),
    ...all("subscribers_count watchers watchers_count", 0),
  };
}

function conversation(item) {
  return {
    ...identity(item),
    ...dates(item),
    ...authorship(item.repo, item.author),
    number: item.number,
    title: item.title,
    body: item.body,
    state: item.state === "open" ? "open" : "closed",
    closed_at: item.closedAt,
    assignee: user(item.assignees[0] ?? null),
    assignees: item.assignees.map(user),
    html_url: item.url,
    labels: item.labels.map(label),
    locked: false,
    milestone: null,
  };
}

function label(item) {
  const url = apiUrl(item.repo, `/labels/${encodeURIComponent(item.name)}`);
  return {
    ...identity(item),
    url,
    name: item.name,
    description: "",
    color: "ededed",
    default: false,
    ...all("archived_at archived_by", null),
  };
}

export function labelledEvent(item) {
  return {
    ...identity(item),
    url: apiUrl(item.repo, `/issues/events/${item.id}`),
    actor: user(item.author),
    event: "labeled",
    ...all("commit_id commit_url performed_via_github_app", null),
    created_at: item.createdAt,
    label: { name: item.name, color: "ededed" },
  };
}

export function issue(item) {
  const url = apiUrl(item.repo, `/issues/${item.number}`);
  return {
    ...conversation(item),
    comments: item.comments.length,
    url,
    ...urls(url, "comments events labels repository"),
    ...item instanceof PullRequest &&
      { draft: item.draft, pull_request: { url, merged_at: mergedAt(item), ...urls(url, "diff html patch") } },
  };
}

const mergedAt = (pr) => pr.state === "merged" ? pr.closedAt : null;

export function pullRequest(pr) {
  const { repo } = pr;
  const url = apiUrl(repo, `/pulls/${pr.number}`);
  const end = (owner, ref, sha) => ({
    label: `${owner}:${ref}`,
    ref,
    sha,
    user: user(owner),
    repo: repository(repo, owner),
  });
  return {
    ...conversation(pr),
    draft: pr.draft,
    merged_at: mergedAt(pr),
    head: end(pr.fork ?? repo.owner, pr.branch, pr.head),
    base: end(repo.owner, pr.base, repo.branches.get(pr.base) ?? pr.heads[0]),
    url,
    ...all("auto_merge merge_commit_sha", null),
    ...urls(url, "comments commits diff issue patch review_comment review_comments statuses"),
    ...links(url, "comments commits html issue review_comment review_comments self statuses"),
  };
}

export function pullRequestInFull(pr) {
  return {
    ...pullRequest(pr),
    merged: pr.state === "merged",
    merged_by: null,
    mergeable: pr.mergeable,
    mergeable_state: { true: "clean", false: "dirty", null: "unknown" }[pr.mergeable],
    maintainer_can_modify: false,
    comments: pr.comments.length,
    review_comments: pr.visibleLineComments().length,
    commits: pr.heads.length,
    ...all("additions changed_files deletions", 1),
  };
}

function text(item) {
  return { ...identity(item), ...authorship(item.parent.repo, item.author), body: item.body, html_url: item.url };
}

export function comment(item) {
  const { repo, number } = item.parent;
  const url = apiUrl(repo, `/issues/comments/${item.id}`);
  return { ...text(item), ...dates(item), url, issue_url: apiUrl(repo, `/issues/${number}`) };
}

export function review(item) {
  return {
    ...text(item),
    state: item.state,
    commit_id: item.commit,
    ...item.submittedAt && { submitted_at: item.submittedAt },
    pull_request_url: apiUrl(item.parent.repo, `/pulls/${item.parent.number}`),
    ...links(item.url, "html pull_request"),
  };
}

export function lineComment(item) {
  const { repo, number, head } = item.parent;
  return {
    ...text(item),
    ...dates(item),
    pull_request_review_id: item.review.id,
    path: item.path,
    // A comment on an earlier commit is outdated, and keeps only its original line.
    ...item.commit === head && { line: item.line },
    original_line: item.line,
    diff_hunk: "@@ -1 +1 @@",
    ...all("commit_id original_commit_id", item.commit),
    url: apiUrl(repo, `/pulls/comments/${item.id}`),
    pull_request_url: apiUrl(repo, `/pulls/${number}`),
    ...links(item.url, "html pull_request self"),
  };
}

export function reaction(item) {
  return { ...identity(item), user: user(item.author), content: item.content, created_at: item.createdAt };
}

export function commit(repo, { sha, message, date }) {
  const url = apiUrl(repo, `/commits/${sha}`);
  const signature = { name: "curator", email: "curator@example.org", date };
  return {
    sha,
    node_id: `Commit_${sha}`,
    commit: { message, url, comment_count: 0, tree: { sha, url }, ...all("author committer", signature) },
    parents: [],
    url,
    html_url: `${repo.url}/commit/${sha}`,
    ...urls(url, "comments"),
    ...all("author committer", null),
  };
}

export function workflow(item) {
  const url = apiUrl(item.repo, `/actions/workflows/${item.id}`);
  const { name, path } = item;
  return { ...identity(item), ...dates(item.repo), name, path, state: "active", url, ...urls(url, "badge html") };
}

export function run(item) {
  const url = apiUrl(item.repo, `/actions/runs/${item.id}`);
  return {
    ...identity(item),
    ...dates(item),
    name: item.workflow.name,
    path: item.workflow.path,
    workflow_id: item.workflow.id,
    display_title: item.title,
    event: item.event,
    head_branch: item.branch,
    head_sha: item.sha,
    head_commit: null,
    status: item.status,
    conclusion: item.conclusion,
    run_number: item.number,
    run_attempt: item.attempt,
    pull_requests: [],
    url,
    html_url: item.url,
    ...urls(url, "artifacts cancel check_suite jobs logs rerun workflow"),
    ...all("repository head_repository", { ...repository(item.repo), license: undefined }),
  };
}

export function job(item) {
  const { run, name, status, conclusion, steps = [{ name: `Run ${name}`, conclusion }] } = item;
  const url = apiUrl(run.repo, `/actions/jobs/${item.id}`);
  return {
    ...identity(item),
    name,
    status,
    conclusion,
    steps: steps.map((step, index) => ({
      number: index + 1,
      status: step.conclusion ? "completed" : "queued",
      ...step,
    })),
    run_id: run.id,
    run_attempt: item.attempt,
    workflow_name: run.workflow.name,
    head_branch: run.branch,
    head_sha: run.sha,
    completed_at: item.completedAt,
    labels: [],
    url,
    html_url: item.url,
    ...urls(url, "check_run run"),
    ...all("created_at started_at", item.startedAt),
    ...all("runner_group_id runner_group_name runner_id runner_name", null),
  };
}
