// Plays all who are on GitHub over the weekend: CI, the reviewer, a colleague, and whoever merges.
import assert from "node:assert/strict";
import { limiter } from "../../lib/base/async.ts";
import { automate } from "../support/world/automation.js";
import { fileOf } from "./crew.js";

const workerOf = (pr) => pr.branch.replace("feat/", "");

export class Team {
  isReviewerOut = false;
  /** While the base is red, each new run fails; and those pull requests go on failing until they have its fix. */
  failsNewRuns = false;
  failedForBase = new Set();
  #baseFix;
  #baseConclusion = "success";
  /** For each worker whose pull request has met a conflict, the commit that it has to take in. */
  #conflicts = new Map();
  #rounds = new Map();
  #oneAtATime = limiter(1);

  constructor(world, fates) {
    Object.assign(this, { world, fates, repo: world.repo });
    automate(world.repo, { ci: (push) => this.#test(push), reviewer: (push) => this.#review(push) });
  }

  /** Most issues are there beforehand: GitHub lets boss open only 500 an hour. */
  openIssues() {
    for (const [index, fate] of [...this.fates.values()].entries()) {
      if (index % 3 === 0 && !fate.claimed) continue;
      const [title, body] = [`Review GO annotations: ${fate.gene}`, `Please review genes/human/${fate.gene}`];
      fate.issue = this.repo.openIssue({ title, body, author: "colleague" });
    }
  }

  /** A colleague opens a pull request for each of these tasks. */
  claim(when) {
    for (const { claimed, gene, issue } of this.fates.values()) {
      if (claimed !== when) continue;
      this.repo.openPullRequest({
        branch: gene,
        fork: "colleague",
        author: "colleague",
        body: `Closes #${issue.number}`,
      });
    }
  }

  async breakBase() {
    this.#baseConclusion = "failure";
    await this.#commitToBase("broken", "yes");
    this.failsNewRuns = true;
  }

  async fixBase() {
    this.#baseConclusion = "success";
    this.#baseFix = await this.#commitToBase("broken", "no");
  }

  /** Sees to a worker that boss calls done: holds it to that, and then merges it or has a sibling conflict with it. */
  receive({ name, stage }) {
    const [fate, pr] = [this.fates.get(name), this.repo.pullRequests.find((pr) => workerOf(pr) === name)];
    if (pr.state !== "open" || fate.conflicts && pr.mergeable === false || this.#conflicts.get(name)?.isPending) return;
    this.assertDone(name);
    if (fate.conflicts === "cleaned" && !this.#conflicts.has(name)) return stage === "cleaned" && this.#conflict(pr);
    // Some are still open on Monday.
    if (stage === "cleaned" && pr.number % 5 > 0) pr.merge();
  }

  /** Whether a task still has a conflict to come, or to get over. */
  awaitsConflict(name) {
    const pr = this.repo.pullRequests.find((pr) => workerOf(pr) === name);
    return Boolean(this.fates.get(name).conflicts) && (!this.#conflicts.has(name) || pr.mergeable === false);
  }

  assertDone(name) {
    const pr = this.repo.pullRequests.find((pr) => workerOf(pr) === name);
    const test = this.repo.commits.get(pr.head).runs.flatMap(({ jobs }) => jobs).findLast(({ name }) =>
      name === "test"
    );
    const { state, commit } = pr.reviews.at(-1) ?? {};
    assert.deepEqual([test?.conclusion, state, commit, pr.mergeable], ["success", "APPROVED", pr.head, true], name);
  }

  async #test({ pr, worker }) {
    if (pr.fork) return "success";
    const conflict = this.#conflicts.get(worker);
    if (conflict && await this.#contains(pr.head, conflict.commit)) pr.mergeable = true;
    if (this.failsNewRuns) this.failedForBase.add(worker);
    const lacksFix = this.failedForBase.has(worker) && !(this.#baseFix && await this.#contains(pr.head, this.#baseFix));
    return lacksFix ? "failure" : this.#nextAnswer(worker, "ci");
  }

  async #review({ pr, worker }) {
    if (this.isReviewerOut) return "BROKEN";
    if (pr.fork) return undefined;
    const answer = this.#nextAnswer(worker, "reviewer");
    // The sibling merges while the review is being written, so that the approval is of a pull request in conflict.
    if (this.fates.get(worker).conflicts === "approved" && !this.#conflicts.has(worker)) await this.#conflict(pr);
    return answer;
  }

  #nextAnswer(worker, who) {
    const [key, answers] = [`${worker} ${who}`, this.fates.get(worker)[who]];
    const round = this.#rounds.get(key) ?? 0;
    this.#rounds.set(key, round + 1);
    return answers[Math.min(round, answers.length - 1)];
  }

  async #conflict(pr) {
    const [worker, conflict] = [workerOf(pr), { isPending: true }];
    this.#conflicts.set(worker, conflict);
    conflict.commit = await this.#commitToBase(fileOf(this.fates.get(worker)), "A sibling's line");
    conflict.isPending = false;
    pr.mergeable = false;
    pr.touch();
  }

  /** Commits one file to the base branch, runs CI on that, and gives the commit. */
  #commitToBase(path, text) {
    const script = `git read-tree main && blob=$(echo "$1" | git hash-object -w --stdin) &&
      git update-index --add --cacheinfo "100644,$blob,$0" &&
      commit=$(git commit-tree -p main -m "Merge a sibling" $(git write-tree)) && git update-ref refs/heads/main $commit &&
      echo $commit`;
    return this.#oneAtATime(async () => {
      const sha = await this.world.run("sh", "-c", script, path, text, { cwd: this.world.origin });
      this.repo.run({ sha, jobs: [{ name: "test", conclusion: this.#baseConclusion }] });
      return sha;
    });
  }

  async #contains(head, commit) {
    const args = ["git", "merge-base", "--is-ancestor", commit ?? "", head, { cwd: this.world.origin }];
    return (await this.world.spawn(...args).done).code === 0;
  }
}
