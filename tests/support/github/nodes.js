/** The model as GraphQL shows it. A function is a field that is worked out only when asked for. */
import { commit } from "./check_nodes.js";
import { connection, failure } from "./paging.js";

const REACTIONS = { "+1": "THUMBS_UP", "-1": "THUMBS_DOWN" };

export function queryRoot(github, cost) {
  const node = (id) =>
    findNode(github, id) ?? failure("NOT_FOUND", `Could not resolve to a node with the global id of '${id}'.`);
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

function findNode(github, id) {
  const item = github.nodes.get(id);
  if (item) return item.kind === "PullRequestReview" ? review(item) : text(item);
  const [type, key] = id.split(/_(.*)/);
  const inRepo = {
    Thread: () => github.nodes.has(key) && thread(github.nodes.get(key)),
    PullRequest: (repo) => repo.pullRequests.filter((pr) => `${pr.id}` === key).map(pullRequest)[0],
    Commit: (repo) => commit(repo, key),
    Rollup: (repo) => commit(repo, key)?.statusCheckRollup(),
  }[type];
  return inRepo && github.repos.map(inRepo).find(Boolean);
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
    ref: ({ qualifiedName }) => ref(repo, qualifiedName.replace(/^refs\/heads\//, "")),
    issue({ number }) {
      const found = repo.issues.find((issue) => issue.number === number);
      return found ? issue(found) : failure("NOT_FOUND", `Could not resolve to an Issue with the number of ${number}.`);
    },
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

function ref(repo, name) {
  if (!repo.branches.has(name)) return null;
  const required = repo.protections.get(name);
  return {
    name,
    target: () => commit(repo, repo.branches.get(name)),
    refUpdateRule: required ? { requiredStatusCheckContexts: required } : null,
  };
}

function issue({ repo, number, state }) {
  const closes = (pr) => {
    const place = `(${repo.fullName})${pr.repo === repo ? "?" : ""}`;
    return new RegExp(String.raw`\b(close[sd]?|fix(e[sd])?|resolve[sd]?):? ${place}#${number}\b`, "i").test(pr.body);
  };
  return {
    number,
    state: state.toUpperCase(),
    closedByPullRequestsReferences({ includeClosedPrs, ...paging }) {
      const linked = repo.github.repos.flatMap(({ pullRequests }) => pullRequests).filter((pr) =>
        closes(pr) && pr.base === pr.repo.defaultBranch && (includeClosedPrs || pr.state !== "closed")
      );
      return connection(linked, paging, pullRequest);
    },
  };
}

function pullRequest(pr) {
  if (pr.unreadable) return failure("INTERNAL", "Something went wrong while executing your query.");
  const { repo, number, title, url, createdAt, updatedAt, closedAt } = pr;
  return {
    ...{ number, title, url, createdAt, updatedAt, closedAt },
    __typename: "PullRequest",
    id: `PullRequest_${pr.id}`,
    author: actor(pr.author),
    authorAssociation: repo.associationOf(pr.author),
    state: pr.state.toUpperCase(),
    isDraft: pr.draft,
    isCrossRepository: Boolean(pr.fork),
    headRefName: pr.branch,
    headRefOid: pr.head,
    headRepositoryOwner: actor(pr.fork ?? repo.owner),
    headRef: () => pr.fork ? { target: commit(repo, pr.head) } : ref(repo, pr.branch),
    baseRefName: pr.base,
    baseRef: () => ref(repo, pr.base),
    mergeable: { true: "MERGEABLE", false: "CONFLICTING", null: "UNKNOWN" }[pr.mergeable],
    reviewDecision: null,
    commits: (paging) => connection(pr.heads, paging, (sha) => ({ commit: commit(repo, sha) })),
    comments: ({ orderBy, ...paging }) => connection(ordered(pr.comments, orderBy, "revision"), paging, text),
    reviews: ({ states, ...paging }) =>
      connection(pr.visibleReviews().filter(({ state }) => !states || states.includes(state)), paging, review),
    reviewThreads: (paging) => connection(pr.visibleLineComments().filter(({ replyTo }) => !replyTo), paging, thread),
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
    isMinimized: item.hidden,
    ...item.review &&
      { state: item.review.state === "PENDING" ? "PENDING" : "SUBMITTED", originalCommit: { oid: item.commit } },
    author: actor(item.author),
    authorAssociation: item.parent.repo.associationOf(item.author),
  };
}

function thread(first) {
  const pr = first.parent;
  const replies = pr.visibleLineComments().filter(({ replyTo }) => replyTo === first);
  return {
    __typename: "PullRequestReviewThread",
    id: `Thread_${first.nodeId}`,
    isResolved: first.resolved,
    path: first.path,
    line: first.commit === pr.head ? first.line : null,
    originalLine: first.line,
    comments: (paging) => connection([first, ...replies], paging, text),
  };
}

function review(item) {
  return {
    ...text(item),
    state: item.state,
    submittedAt: item.submittedAt,
    authorCanPushToRepository: item.parent.repo.canPush(item.author),
    commit: item.commit && { oid: item.commit },
  };
}

function reaction({ id, content, author, createdAt }) {
  // The schema has room here for a user, but none for a bot.
  const user = actor(author)?.__typename === "User" ? actor(author) : null;
  return { id: `Reaction_${id}`, content: REACTIONS[content] ?? content.toUpperCase(), createdAt, user };
}
