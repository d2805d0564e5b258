import { Run } from "./actions.js";
import { Issue, PullRequest } from "./conversations.js";
import { GitBranches } from "./git.js";

export class Repository {
  /** Issues, pull requests, workflows, runs and jobs: each oldest first. */
  issues = [];
  pullRequests = [];
  workflows = [];
  runs = [];
  jobs = [];
  /** Each branch's head. */
  branches = new Map();
  /** `{ sha, message, date, pushedAt, runs, statuses }` by hash. */
  commits = new Map();
  /** The `author_association` of all who are not strangers. */
  associations;
  /** Who can push though they show as a stranger, as a member whose membership is private does. */
  privateMembers = [];
  /** By branch, the checks that its protection requires, and those that a ruleset does. */
  protections = new Map();
  rulesets = new Map();
  formerNames = [];
  deleted = false;
  /** Set it to make GraphQL refuse each commit's checks, as it does to a token that lacks the permission. */
  hidesChecks = false;

  #git;
  #timer;
  #listeners = { push: [], rerun: [] };

  /**
   * @param options.gitDir A real bare repository. Branches, and so pull requests, then follow what is pushed to it.
   * @param options.isPrivate Answer 404 to a request without the token.
   */
  constructor(github, fullName, { gitDir, defaultBranch = "main", isPrivate = false }) {
    Object.assign(this, { github, defaultBranch, isPrivate, id: github.nextId(), createdAt: github.now() });
    [this.owner, this.name] = fullName.split("/");
    this.associations = { [github.viewer]: "OWNER", colleague: "COLLABORATOR" };
    if (gitDir) this.#git = new GitBranches(gitDir);
    else this.push(defaultBranch);
    this.followGit();
  }

  get fullName() {
    return `${this.owner}/${this.name}`;
  }

  get url() {
    return `https://github.com/${this.fullName}`;
  }

  /** Options: `title`, `body`, `author`, `assignees`. */
  openIssue(options = {}) {
    const issue = new Issue(this, options);
    this.issues.push(issue);
    return issue;
  }

  /** Options: `branch` (made if missing), `base`, `title`, `body`, `author`, `draft`, and `fork`, a fork's owner. */
  openPullRequest(options = {}) {
    this.followGit();
    const pr = new PullRequest(this, options);
    this.pullRequests.push(pr);
    this.announce("push", pr, pr.head);
    return pr;
  }

  /** The issue or pull request with this number. */
  find(number) {
    const matches = (item) => item.number === Number(number);
    return this.pullRequests.find(matches) ?? this.issues.find(matches);
  }

  /** Records a commit on no branch, and gives its hash. */
  addCommit({ sha = randomSha(), message = "Change something", date = this.github.now() } = {}) {
    if (!this.commits.has(sha)) {
      this.commits.set(sha, { sha, message, date, pushedAt: this.github.now(), runs: [], statuses: [] });
    }
    return sha;
  }

  /** Moves a branch to a new commit, and gives its hash. Options: `sha`, `message`, `date`, `force`. */
  push(branch, { force = false, ...commit } = {}) {
    const sha = this.addCommit(commit);
    this.branches.set(branch, sha);
    for (const pr of this.pullRequests) {
      if (pr.branch === branch && !pr.fork && pr.state === "open") pr.moveHead(sha, force);
    }
    return sha;
  }

  /** The workflow with this name, added if it is new. */
  workflow(name, { file = `${name.toLowerCase().replace(/\W+/g, "-")}.yml` } = {}) {
    const known = this.workflows.find((workflow) => workflow.name === name);
    if (known) return known;
    this.workflows.push({ repo: this, id: this.github.nextId(), name, path: `.github/workflows/${file}` });
    return this.workflows.at(-1);
  }

  /** Starts a run of a workflow. See `Run` for the options. */
  run(options = {}) {
    const run = new Run(this, options);
    this.runs.push(run);
    this.commits.get(this.addCommit({ sha: run.sha })).runs.push(run);
    return run;
  }

  /** Calls `script(pr, sha)` once for each head of each pull request, the one it opens with included. */
  onPush(script) {
    this.#listeners.push.push(script);
    if (this.#git) this.#timer ??= setInterval(() => this.followGit(), 200);
  }

  /** Calls `script(run, jobs)` when a run is started again, with its new, unfinished jobs. */
  onRerun(script) {
    this.#listeners.rerun.push(script);
  }

  /** REST answers 301 to the old name. */
  rename(fullName) {
    this.formerNames.push(this.fullName);
    [this.owner, this.name] = fullName.split("/");
  }

  delete() {
    this.deleted = true;
  }

  /** Catches up with the real repository. Every request does this first. */
  followGit() {
    const heads = this.#git?.readIfMoved();
    if (!heads) return;
    const before = this.branches;
    this.branches = new Map(heads.map(({ branch, sha }) => [branch, sha]));
    for (const { branch, ...commit } of heads) if (before.get(branch) !== commit.sha) this.push(branch, commit);
  }

  stopFollowing() {
    clearInterval(this.#timer);
  }

  announce(event, ...details) {
    for (const script of this.#listeners[event]) this.github.runScript(() => script(...details));
  }

  isCalled(fullName) {
    return [this.fullName, ...this.formerNames].some((name) => name.toLowerCase() === fullName.toLowerCase());
  }

  canPush(login) {
    return Object.hasOwn(this.associations, login) || this.privateMembers.includes(login);
  }

  associationOf(login) {
    return Object.hasOwn(this.associations, login) ? this.associations[login] : "NONE";
  }
}

function randomSha() {
  return crypto.getRandomValues(new Uint8Array(20)).toHex();
}
