export const REVIEWER = "ai4c-reviewer[bot]";
export const CODEX = "chatgpt-codex-connector[bot]";

/** Something that an author wrote. `kind` is its GraphQL type. */
class Text {
  editedAt = null;
  /** Set it to hide a comment. */
  hidden = false;
  /** Set it on the first comment of a thread to resolve the thread. */
  resolved = false;

  constructor(kind, parent, anchor, fields) {
    const { github } = parent.repo;
    Object.assign(this, fields, { kind, parent, id: github.nextId(), createdAt: github.now() });
    this.updatedAt = this.createdAt;
    /** Orders changes that fall within one second. */
    this.revision = this.id;
    this.nodeId = `${kind}_${this.id}`;
    this.url = `${parent.url}#${anchor}${this.id}`;
    github.nodes.set(this.nodeId, this);
  }

  /** As on GitHub, this does not move the parent's `updatedAt`. */
  edit(body) {
    const { github } = this.parent.repo;
    this.body = body;
    this.updatedAt = this.editedAt = github.now();
    this.revision = github.nextId();
    return this;
  }

  delete() {
    this.parent.repo.github.nodes.delete(this.nodeId);
    for (const list of [this.parent.comments, this.parent.lineComments, this.parent.reviews]) {
      if (list?.includes(this)) list.splice(list.indexOf(this), 1);
    }
  }
}

class Review extends Text {
  submittedAt = null;

  /** Submits a review that was begun as `PENDING`. It keeps its id, and its place in the list. */
  submit(state, body = this.body) {
    Object.assign(this, { state, body });
    this.submittedAt = this.updatedAt = this.parent.touch();
    return this;
  }

  dismiss() {
    this.state = "DISMISSED";
    this.parent.touch();
    return this;
  }
}

export class Issue {
  /** `open` or `closed`; a pull request can also be `merged`. */
  state = "open";
  closedAt = null;
  comments = [];
  reactions = [];
  /** Each label that it has, with who added it. */
  labels = [];

  constructor(repo, { title = "A title", body = null, author = repo.github.viewer, assignees = [], labels = [] }) {
    Object.assign(this, { repo, title, body, author, assignees, id: repo.github.nextId() });
    this.number = repo.issues.length + repo.pullRequests.length + 1;
    this.createdAt = this.touch();
    // As an issue template does, in its author's name.
    for (const name of labels) this.label(name, { author });
  }

  get url() {
    return `${this.repo.url}/issues/${this.number}`;
  }

  /** Gives the comment, which has `id`, `url`, `edit(body)` and `delete()`. */
  comment(body, { author = "colleague" } = {}) {
    this.comments.push(new Text("IssueComment", this, "issuecomment-", { body, author }));
    this.touch();
    return this.comments.at(-1);
  }

  /** Reacts to the body with `+1`, `eyes`, …. Gives the reaction, which has `id` and `delete()`. */
  react(content, { author = CODEX } = {}) {
    const { github } = this.repo;
    const remove = () => void (this.reactions = this.reactions.filter((other) => other !== reaction));
    const reaction = { repo: this.repo, id: github.nextId(), content, author, createdAt: github.now(), delete: remove };
    this.reactions.push(reaction);
    return reaction;
  }

  close() {
    this.state = "closed";
    this.closedAt = this.touch();
  }

  label(name, { author = "colleague" } = {}) {
    this.labels.push({ repo: this.repo, id: this.repo.github.nextId(), name, author, createdAt: this.touch() });
    return this;
  }

  reopen() {
    Object.assign(this, { state: "open", closedAt: null });
    this.touch();
  }

  touch() {
    return this.updatedAt = this.repo.github.now();
  }
}

export class PullRequest extends Issue {
  /** Set it to `false` for a conflict, or to `null` for not yet computed. A push leaves it as it is. */
  mergeable = true;
  /** Set it to make GraphQL answer with an error in this pull request's place, beside the data of the others. */
  unreadable = false;
  reviews = [];
  lineComments = [];
  forcePushes = [];
  /** Every head that it has had, oldest first. */
  heads = [];

  constructor(repo, { branch, base = repo.defaultBranch, draft = false, fork, ...options }) {
    super(repo, options);
    Object.assign(this, { branch: branch ?? `feat/change-${this.number}`, base, draft, fork });
    this.heads.push(fork ? repo.addCommit() : repo.branches.get(this.branch) ?? repo.push(this.branch));
  }

  get url() {
    return `${this.repo.url}/pull/${this.number}`;
  }

  get head() {
    return this.heads.at(-1);
  }

  /** Pushes a made-up commit, and gives its hash. The options are those of `Repository.push`. */
  push(options) {
    if (this.fork) this.moveHead(this.repo.addCommit(options));
    else this.repo.push(this.branch, options);
    return this.head;
  }

  /**
   * Reviews it as `APPROVED`, `CHANGES_REQUESTED` or `COMMENTED`, or begins a `PENDING` review that only its author
   * can see. Gives the review, which has `id`, `url`, `submit(state)`, `dismiss()` and `edit(body)`.
   */
  review(state, { body = "", author = REVIEWER, commit = this.head } = {}) {
    const review = new Review("PullRequestReview", this, "pullrequestreview-", { state, body, author, commit });
    this.reviews.push(review);
    return state === "PENDING" ? review : review.submit(state);
  }

  /**
   * Comments on a line, or in the thread that `replyTo` began. Without a `review` to belong to, it gets an empty
   * `COMMENTED` one, as on GitHub.
   */
  lineComment(body, { replyTo, review, author = review ? review.author : "colleague", ...place } = {}) {
    const { path = "README.md", line = 1 } = replyTo ?? place;
    const fields = {
      body,
      author,
      path,
      line,
      replyTo,
      commit: this.head,
      review: review ?? this.review("COMMENTED", { author }),
    };
    this.lineComments.push(new Text("PullRequestReviewComment", this, "discussion_r", fields));
    return this.lineComments.at(-1);
  }

  /**
   * Adds a check, as a new run with one job, and gives the job. With no conclusion it is under way until the job's
   * `finish`. Repeating a name supersedes the earlier check, which stays on the commit.
   */
  check(name, conclusion = null, { log, steps, ...options } = {}) {
    return this.run({ workflow: name, jobs: [{ name, conclusion, log, steps }], ...options }).jobs[0];
  }

  /** Starts a run on the head commit. See `Run` for the options. */
  run(options) {
    return this.repo.run({ sha: this.head, branch: this.branch, event: "pull_request", title: this.title, ...options });
  }

  /** Sets a status, as CI outside Actions does: `pending`, `success`, `failure` or `error`. */
  status(context, state, { url = null } = {}) {
    const commit = this.repo.commits.get(this.head);
    const status = { id: this.repo.github.nextId(), context, state, url, createdAt: this.repo.github.now() };
    commit.statuses = [...commit.statuses.filter((other) => other.context !== context), status];
  }

  markReady() {
    this.draft = false;
    this.touch();
  }

  /** Marks it merged. No branch moves. */
  merge() {
    this.close();
    this.state = "merged";
  }

  /** The reviews that the token's owner can see. */
  visibleReviews() {
    return this.reviews.filter(({ state, author }) => state !== "PENDING" || author === this.repo.github.viewer);
  }

  visibleLineComments() {
    return this.lineComments.filter(({ review }) => review.state !== "PENDING");
  }

  moveHead(sha, force = false) {
    if (sha === this.head) return;
    this.heads.push(sha);
    this.touch();
    if (force) this.forcePushes.push({ sha, createdAt: this.updatedAt });
    this.repo.announce("push", this, sha);
  }
}
