// Judges whether a pull request is ready.

import { type Opinions, weighOpinions } from "./opinions.ts";
import type { Check, Comment, PullRequest, Review, ReviewPolicy } from "./pull_request.ts";

const NOT_RED = ["pending", "success", "skipped", "neutral"];
/** The conclusions that say nothing about the work. */
const NO_RESULT = ["cancelled", "startup_failure", "stale", "action_required"];

/** How a pull request stands. */
export interface Assessment {
  /** `none` until something has run; `pending` also while a required check has yet to succeed. */
  checks: "passing" | "failing" | "pending" | "none";
  review: "approved" | "changes-requested" | "commented" | "none";
  conflict: boolean;
  /** It is open, approved at its head, green, and known to merge cleanly. */
  ready: boolean;
  /** What GitHub has yet to say about the head commit. There can be something to fix meanwhile. */
  waitingFor?: "checks" | "review" | "mergeability";
  reviewUnderWay: boolean;
  /** The worker's to fix. */
  failedChecks: Check[];
  /** Not the worker's fault, and able to be run again now. */
  brokenChecks: Check[];
  /** Those of trusted people that still stand, which a push alone does not change: see each one's `commit`. */
  changeRequests: Review[];
  /** Trusted, finished comments, oldest first. */
  remarks: Comment[];
  /** How many comments and reviews are by people who are not trusted. */
  strangers: number;
}

/** Judges a pull request by what GitHub says of it. */
export function assess(pr: PullRequest, policy: ReviewPolicy): Assessment {
  const isReviewJob = ({ name }: Check): boolean => policy.review_check.includes(name);
  const reviewJobs = pr.checks.filter((check) => isReviewJob(check) && check.conclusion !== "skipped");
  const opinions = weighOpinions(pr, policy, reviewJobs.length > 0);
  const { verdict, changeRequests, remarks, strangers } = opinions;
  const isApproved = verdict?.state === "approved";
  const reviewUnderWay = isReviewUnderWay(pr, reviewJobs, opinions);

  // A review that was asked for again can approve while the job that broke stays red on the commit.
  const outweighed = isApproved ? reviewJobs.filter(isRed) : [];
  const red = pr.checks.filter((check) => isRed(check) && !outweighed.includes(check));
  const pending = pr.checks.filter(isPending);
  const failedChecks = red.filter((check) => !isReviewJob(check) && hasResult(check));
  // A failure cancels the rest of its matrix, and GitHub will not repeat a run that is still going.
  const brokenChecks = red.filter((check) =>
    isReviewJob(check)
      ? !reviewUnderWay && !sharesRun(check, pending)
      : !hasResult(check) && !sharesRun(check, [...failedChecks, ...pending])
  );

  const checks = red.length > 0 ? "failing" : progress(pr.checks, outweighed, policy.required_checks);
  const review = changeRequests.length > 0 ? "changes-requested" : isApproved ? "approved" : undefined;
  const conflict = pr.mergeable === "conflicting";
  const isOpen = pr.state === "open" || pr.state === "draft";
  const ready = isOpen && checks === "passing" && review === "approved" && pr.mergeable === "mergeable";

  const awaited = (): Assessment["waitingFor"] => {
    if (!pending.every(isReviewJob)) return "checks";
    if (reviewUnderWay) return "review";
    if (checks === "none" || checks === "pending") return "checks";
    if (!verdict) return "review";
    return pr.mergeable === "unknown" ? "mergeability" : undefined;
  };
  return {
    checks,
    review: review ?? (remarks.length > 0 ? "commented" : "none"),
    conflict,
    ready,
    // GitHub starts neither CI nor a review while there is a conflict.
    waitingFor: isOpen && !ready && !conflict ? awaited() : undefined,
    reviewUnderWay,
    failedChecks,
    brokenChecks,
    changeRequests,
    remarks,
    strangers,
  };
}

function progress(checks: Check[], outweighed: Check[], required: string[]): Assessment["checks"] {
  if (checks.some(isPending)) return "pending";
  const passed = checks.filter(({ conclusion }) => conclusion === "success");
  if (passed.length === 0) return "none";
  const satisfied = [...passed, ...outweighed].map(({ name }) => name);
  return required.every((name) => satisfied.includes(name)) ? "passing" : "pending";
}

/** A run that dies leaves its placeholder for ever, so one counts only until a push, a verdict or its job's end. */
function isReviewUnderWay({ pushedAt }: PullRequest, jobs: Check[], { placeholders, verdict }: Opinions): boolean {
  const lastEnd = Math.max(verdict?.at ?? 0, ...jobs.map(({ endedAt = Infinity }) => endedAt));
  return jobs.some(isPending) || placeholders.some(({ createdAt }) => createdAt >= pushedAt && createdAt > lastEnd);
}

function isPending({ conclusion }: Check): boolean {
  return conclusion === "pending";
}

function isRed({ conclusion }: Check): boolean {
  return !NOT_RED.includes(conclusion);
}

function hasResult({ conclusion, neverBegan }: Check): boolean {
  return !neverBegan && !NO_RESULT.includes(conclusion);
}

function sharesRun({ runId }: Check, others: Check[]): boolean {
  return runId !== undefined && others.some((other) => other.runId === runId);
}
