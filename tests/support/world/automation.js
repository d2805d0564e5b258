/**
 * Makes CI and the reviewer answer each push to a pull request, the one that it opens with included.
 *
 * - `ci` gives a conclusion (`"success"`, `"failure"`, …) for the check `test`, or `{conclusion, log}`.
 * - `reviewer` gives `"APPROVED"`, `"CHANGES_REQUESTED"` or `"COMMENTED"`; or `{state, body, comments}`, where a
 *   comment is `{body, path, line}`; or `"BROKEN"`, which fails its own check `claude-review` and leaves no review.
 *
 * Each may also be a list, with an answer for each round and the last for all later ones; or a function of
 * `{pr, worker, round}` that gives either, perhaps as a promise. Round 0 is the first, and a job that is run again
 * takes a round too. With no answer the check stays under way.
 */
export function automate(repo, { ci, reviewer }) {
  if (ci) addWorkflow(repo, "CI", "test", ci, finishTests);
  if (reviewer) addWorkflow(repo, "Claude Code Review", "claude-review", reviewer, finishReview);
}

function addWorkflow(repo, workflow, name, script, finish) {
  const rounds = new Map();
  const pullRequests = new Map();

  async function work(pr, job) {
    const round = rounds.get(pr) ?? 0;
    rounds.set(pr, round + 1);
    pullRequests.set(job.run, pr);
    const worker = pr.branch.replace(/^\w+\/(\d+-)?/, "");
    const answers = [typeof script === "function" ? await script({ pr, worker, round }) : script].flat();
    const answer = answers[Math.min(round, answers.length - 1)];
    if (answer) finish(job, answer, pr);
  }

  repo.onPush((pr) => work(pr, pr.check(name, null, { workflow })));
  repo.onRerun((run, [job]) => pullRequests.has(run) && job && work(pullRequests.get(run), job));
}

function finishTests(job, answer) {
  const { conclusion, log } = typeof answer === "string" ? { conclusion: answer } : answer;
  const usual = conclusion === "success" ? "12 passed" : "FAILED test_annotations: a term has no evidence";
  job.finish(conclusion, { log: log ?? `${usual}\n`, steps: [{ name: "Run the tests", conclusion }] });
}

function finishReview(job, answer, pr) {
  const { state, body, comments = [] } = typeof answer === "string" ? { state: answer } : answer;
  if (state === "BROKEN") return job.finish("failure", { log: "The review action failed\n" });
  const usual = state === "APPROVED" ? "Looks good." : "Please cite the evidence for each term.";
  const review = pr.review(state, { body: body ?? usual, commit: job.run.sha });
  for (const { body, ...place } of comments) pr.lineComment(body, { ...place, review });
  job.finish("success");
}
