/** The model as GraphQL shows it. A function is a field that is worked out only when asked for. */

const REACTIONS = { "+1": "THUMBS_UP", "-1": "THUMBS_DOWN" };

export function queryRoot(github, cost) {
  const node = (id) => {
    const item = github.nodes.get(id);
    if (!item) return failure("NOT_FOUND", `Could not resolve to a node with the global id of '${id}'.`);
    return item.kind === "PullRequestReview" ? review(item) : text(item);
  };
  return {
    viewer: { login: github.viewer },
    rateLimit: { cost, limit: 5000, remaining: 4999 },
    node: ({ id }) => node(id),
    nodes: ({ ids }) => ids.length > 100 ? failure("ARGUMENT_LIMIT", "At most 100 node ids") : ids.map(node),
    repository({ owner, name }) {
      const repo = github.repos.find((repo) => !repo.deleted && repo.isCalled(`${owner}/${name}`));
      if (repo) return repository(repo);
      return failure("NOT_FOUND", `Could not resolve to a Repository with the name '${owner}/${name}'.`);
    },
  };
}

function failure(type, message) {
  return Object.assign(new Error(message), { type });
}

function connection(items, { first, last, after, before }, shape) {
  if ((first ?? last) > 100) return failure("EXCESSIVE_PAGINATION", "A page holds at most 100 records.");
  let [start, end] = [after ? Number(atob(after)) + 1 : 0, before ? Number(atob(before)) : items.length];
  if (first) end = Math.min(end, start + first);
  if (last) start = Math.max(start, end - last);
  return {
    totalCount: items.length,
    nodes: () =>
      first || last
        ? items.slice(start, end).map((item) => shape(item))
        : failure("MISSING_PAGINATION_BOUNDARIES", "You must provide a `first` or `last` value."),
    pageInfo: {
      hasPreviousPage: start > 0,
      hasNextPage: end < items.length,
      startCursor: start < end ? btoa(start) : null,
      endCursor: start < end ? btoa(end - 1) : null,
    },
  };
}

function ordered(items, orderBy, key) {
  const ascending = orderBy ? items.toSorted((a, b) => a[key] - b[key]) : items;
  return orderBy?.direction === "DESC" ? ascending.reverse() : ascending;
}

function repository(repo) {
  return {
    nameWithOwner: repo.fullName,
    defaultBranchRef: { name: repo.defaultBranch },
    object: ({ oid }) => commit(repo, oid),
    pullRequest({ number }) {
      const pr = repo.pullRequests.find((pr) => pr.number === number);
      return pr
        ? pullRequest(pr)
        : failure("NOT_FOUND", `Could not resolve to a PullRequest with the number of ${number}.`);
    },
    pullRequests({ headRefName, states, orderBy, ...paging }) {
      const matching = repo.pullRequests.filter((pr) =>
        (!headRefName || pr.branch === headRefName) && (!states || states.includes(pr.state.toUpperCase()))
      );
      return connection(ordered(matching, orderBy, "id"), paging, pullRequest);
    },
  };
}

function pullRequest(pr) {
  if (pr.unreadable) return failure("INTERNAL", "Something went wrong while executing your query.");
  const { repo, number, title, url, createdAt, updatedAt, closedAt } = pr;
  return {
    ...{ number, title, url, createdAt, updatedAt, closedAt },
    author: actor(pr.author),
    state: pr.state.toUpperCase(),
    isDraft: pr.draft,
    isCrossRepository: Boolean(pr.fork),
    headRefName: pr.branch,
    headRefOid: pr.head,
    baseRefName: pr.base,
    mergeable: { true: "MERGEABLE", false: "CONFLICTING", null: "UNKNOWN" }[pr.mergeable],
    reviewDecision: null,
    commits: (paging) => connection(pr.heads, paging, (sha) => ({ commit: commit(repo, sha) })),
    comments: ({ orderBy, ...paging }) => connection(ordered(pr.comments, orderBy, "revision"), paging, text),
    reviews: ({ states, ...paging }) =>
      connection(pr.visibleReviews().filter(({ state }) => !states || states.includes(state)), paging, review),
    reviewThreads: (paging) =>
      connection(
        pr.visibleLineComments(),
        paging,
        (item) => ({ comments: (inner) => connection([item], inner, text) }),
      ),
    reactions: ({ content, ...paging }) =>
      connection(pr.reactions.map(reaction).filter((one) => !content || one.content === content), paging, (one) => one),
    timelineItems: (paging) =>
      connection(pr.forcePushes, paging, ({ sha, createdAt }) => (
        { __typename: "HeadRefForcePushedEvent", createdAt, afterCommit: commit(repo, sha) }
      )),
  };
}

function actor(login) {
  return login && { __typename: login.endsWith("[bot]") ? "Bot" : "User", login: login.replace("[bot]", "") };
}

function text(item) {
  const { url, body, path, line, createdAt, updatedAt } = item;
  return {
    ...{ url, body, path, line, createdAt, updatedAt },
    __typename: item.kind,
    id: item.nodeId,
    databaseId: item.id,
    fullDatabaseId: `${item.id}`,
    lastEditedAt: item.editedAt,
    author: actor(item.author),
    authorAssociation: item.parent.repo.associationOf(item.author),
  };
}

function review(item) {
  return {
    ...text(item),
    state: item.state,
    submittedAt: item.submittedAt,
    commit: item.commit && { oid: item.commit },
  };
}

function reaction({ id, content, author, createdAt }) {
  // The schema has room here for a user, but none for a bot.
  const user = actor(author)?.__typename === "User" ? actor(author) : null;
  return { id: `Reaction_${id}`, content: REACTIONS[content] ?? content.toUpperCase(), createdAt, user };
}

function commit(repo, sha) {
  if (!repo.commits.has(sha)) return null;
  const { date, pushedAt, runs, statuses } = repo.commits.get(sha);
  // A push opens a suite for each installed app, and that of an app with nothing to say stays queued for ever.
  const idleSuite = {
    id: `CheckSuite_${sha}`,
    createdAt: pushedAt,
    status: "QUEUED",
    conclusion: null,
    workflowRun: null,
  };
  return {
    __typename: "Commit",
    oid: sha,
    committedDate: date,
    pushedDate: null,
    checkSuites: (paging) => connection([idleSuite, ...runs.map(checkSuite)], paging, (suite) => suite),
    statusCheckRollup: () => rollup(runs.flatMap((run) => run.allJobs).map(checkRun), statuses.map(statusContext)),
  };
}

/** Superseded runs stay in the rollup, and count towards its state. */
function rollup(checkRuns, statuses) {
  const states = [checkRuns.map((run) => run.conclusion ?? run.status), statuses.map(({ state }) => state)];
  const has = (...wanted) => states.flat().some((state) => wanted.includes(state));
  const counts = (list) => [...Map.groupBy(list, String)].map(([state, { length }]) => ({ state, count: length }));
  if (states.flat().length === 0) return null;
  return {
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
  const { id, url, event, createdAt, workflow } = run;
  return {
    ...progress(run),
    id: `CheckSuite_${id}`,
    createdAt,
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
