const HARMLESS = ["success", "neutral", "skipped"];

/** A run of a workflow. Its status and conclusion follow from its jobs. */
export class Run {
  attempt = 1;
  /** The newest attempt of each job. */
  jobs = [];
  #conclusion;

  /**
   * @param options.workflow Its name. The workflow is added if it is new.
   * @param options.sha By default, the head of `branch`.
   * @param options.jobs The options of `addJob`, for each. With none the run is queued, unless it has a `conclusion`.
   * @param options.conclusion Overrules the jobs. A `startup_failure` has none, and so shows in no check.
   */
  constructor(repo, options) {
    const { workflow = "CI", branch = repo.defaultBranch, event = "push", title = "Change something" } = options;
    Object.assign(this, { repo, branch, event, title, id: repo.github.nextId(), workflow: repo.workflow(workflow) });
    this.sha = options.sha ?? repo.branches.get(branch);
    this.number = repo.runs.length + 1;
    this.createdAt = this.updatedAt = repo.github.now();
    this.#conclusion = options.conclusion;
    for (const job of options.jobs ?? []) this.addJob(job);
  }

  get url() {
    return `${this.repo.url}/actions/runs/${this.id}`;
  }

  get status() {
    if (this.conclusion) return "completed";
    return this.jobs.length > 0 ? "in_progress" : "queued";
  }

  get conclusion() {
    if (this.#conclusion) return this.#conclusion;
    const conclusions = this.jobs.map((job) => job.conclusion);
    if (conclusions.length === 0 || conclusions.includes(null)) return null;
    return conclusions.find((one) => !HARMLESS.includes(one)) ?? HARMLESS.find((one) => conclusions.includes(one));
  }

  /** The jobs of every attempt. */
  get allJobs() {
    return this.repo.jobs.filter((job) => job.run === this);
  }

  /** Options: `name`, and the `conclusion`, `log` and `steps` of `Job.finish`. */
  addJob({ name = "build", conclusion = null, ...details } = {}) {
    const job = new Job(this, name).finish(conclusion, details);
    this.jobs = [...this.jobs.filter((other) => other.name !== name), job];
    this.repo.jobs.push(job);
    return job;
  }

  /** Ends the run, and each job still under way, with this conclusion. */
  finish(conclusion) {
    for (const job of this.jobs) if (!job.conclusion) job.finish(conclusion);
    this.#conclusion = conclusion;
    this.updatedAt = this.repo.github.now();
    return this;
  }

  /** Begins another attempt at some jobs, and gives the new ones. */
  rerun(jobs = this.jobs) {
    this.attempt++;
    this.#conclusion = undefined;
    const started = jobs.map(({ name }) => this.addJob({ name }));
    this.repo.announce("rerun", this, started);
    return started;
  }

  failedJobs() {
    return this.jobs.filter((job) => !HARMLESS.includes(job.conclusion));
  }
}

/** A job, which is also a check on its run's commit. */
class Job {
  constructor(run, name) {
    const { github } = run.repo;
    Object.assign(this, { run, name, id: github.nextId(), attempt: run.attempt, startedAt: github.now() });
  }

  get url() {
    return `${this.run.url}/job/${this.id}`;
  }

  get status() {
    return this.conclusion ? "completed" : "in_progress";
  }

  /**
   * @param conclusion As REST spells it: `success`, `failure`, `cancelled`, ….
   * @param details.log A text, or a function that gives a stream. Without one, the log is a 404.
   * @param details.steps `{ name, conclusion }` for each.
   */
  finish(conclusion, { log = this.log, steps = this.steps } = {}) {
    Object.assign(this, { conclusion, log, steps });
    this.run.updatedAt = this.run.repo.github.now();
    this.completedAt = conclusion ? this.run.updatedAt : null;
    return this;
  }
}
