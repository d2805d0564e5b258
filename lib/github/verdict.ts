// Judges whether a pull request is ready.

import { type Opinions, type Verdict, weighOpinions } from "./opinions.ts";
import { type Check, type Comment, isOpen, type PullRequest, type Review, type ReviewPolicy } from "./pull_request.ts";
import { knownReviewer, REVIEWERS } from "./reviewers/registry.ts";

const NOT_RED = ["pending", "success", "skipped", "neutral"];
/** The conclusions that say nothing about the work. */
const NO_RESULT = ["cancelled", "startup_failure", "stale", "action_required"];

/** How a pull request stands. */
export interface Assessment {
  /** `none` until something has tested the commit; `pending` also while a required check has yet to succeed. */
  checks: "passing" | "failing" | "pending" | "none";
  review: "approved" | "changes-requested" | "commented" | "none";
  /** The reviewer has given a verdict on the head commit, either way. */
  hasVerdict: boolean;
  conflict: boolean;
  /** It is a draft, and drafts are not to be kept. */
  isUnwantedDraft: boolean;
  /** It is open, approved at its head, green, and known to merge cleanly. */
  ready: boolean;
  /** What GitHub has yet to say about the head commit. There can be something to fix meanwhile. */
  waitingFor?: "checks" | "review" | "mergeability";
  /** The required checks that have not succeeded. */
  missingChecks: string[];
  reviewUnderWay: boolean;
  /** When someone last asked for a review that would replace the reviewer's job, unless that has been answered. */
  summonedAt?: number;
  /** What a reviewer has said of itself in place of a review. */
  notice?: Comment;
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
  const isReviewJob = (check: Check): boolean => isReviewCheck(check, policy);
  const reviewJobs = pr.checks.filter((check) => isReviewJob(check) && check.conclusion !== "skipped");
  const opinions = weighOpinions(pr, policy, reviewJobs.length > 0);
  const { verdict, approvals, changeRequests, remarks, notice, strangers } = opinions;
  const isApproved = verdict?.state === "approved";
  const reviewUnderWay = isReviewUnderWay(pr, reviewJobs, opinions);

  // A review that was asked for again can approve while the job that broke stays red on the commit.
  const outweighed = reviewJobs.filter((job) => isRed(job) && approvals.some((one) => speaksFor(job, one, policy)));
  const red = pr.checks.filter((check) => isRed(check) && !outweighed.includes(check));
  const pending = pr.checks.filter(isPending);
  const failedChecks = red.filter((check) => !isReviewJob(check) && hasResult(check));
  // A failure cancels the rest of its matrix, and GitHub will not repeat a run that is still going.
  const brokenChecks = red.filter((check) =>
    isReviewJob(check)
      ? !reviewUnderWay && !sharesRun(check, pending)
      : !hasResult(check) && !sharesRun(check, [...failedChecks, ...pending])
  );

  const passed = pr.checks.filter(({ conclusion }) => conclusion === "success");
  const satisfied = [...passed, ...outweighed].map(({ name }) => name);
  const missingChecks = [...new Set([...policy.required_checks, ...pr.requiredChecks ?? []])]
    .filter((name) => !satisfied.includes(name));
  const progress = (): Assessment["checks"] => {
    if (red.length > 0) return "failing";
    if (pending.length > 0) return "pending";
    if (passed.every((check) => isReviewJob(check) || check.followsReview)) return "none";
    return missingChecks.length > 0 ? "pending" : "passing";
  };

  const checks = progress();
  const review = changeRequests.length > 0 ? "changes-requested" : isApproved ? "approved" : undefined;
  const conflict = pr.mergeable === "conflicting";
  const isUnwantedDraft = pr.state === "draft" && policy.drafts !== "keep";
  const ready = isOpen(pr) && !isUnwantedDraft && checks === "passing" && review === "approved" &&
    pr.mergeable === "mergeable";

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
    hasVerdict: verdict !== undefined,
    conflict,
    isUnwantedDraft,
    ready,
    // GitHub starts neither CI nor a review while there is a conflict.
    waitingFor: isOpen(pr) && !ready && !conflict ? awaited() : undefined,
    missingChecks,
    reviewUnderWay,
    summonedAt: opinions.summonses.findLast(startsJob)?.createdAt,
    notice,
    failedChecks,
    brokenChecks,
    changeRequests,
    remarks,
    strangers,
  };
}

/** Whether a check is the reviewer's own job, and so no test of the commit. */
export function isReviewCheck(check: Check, { review_check }: ReviewPolicy): boolean {
  return namesOf(check).some((name) => review_check.includes(name));
}

/** A run that was cancelled in its queue has no job yet, and goes by its workflow's name: `Claude Code Review`. */
function namesOf({ name, conclusion, runId, jobId }: Check): string[] {
  return conclusion === "cancelled" && runId && !jobId ? [name, name.toLowerCase().replaceAll(" ", "-")] : [name];
}

/** Whether an approval is by the reviewer that a job runs. Where that is not known, any formal review is. */
function speaksFor(job: Check, { author, review }: Verdict, { reviewers }: ReviewPolicy): boolean {
  const owner = REVIEWERS.find(({ jobs }) => namesOf(job).some((name) => jobs.includes(name)));
  const isOwnerListed = owner && reviewers.some((login) => knownReviewer(login) === owner);
  return isOwnerListed ? knownReviewer(author.login) === owner : review !== undefined;
}

/** A reviewer that runs outside Actions stands in for no job. */
function startsJob({ body }: Comment): boolean {
  return !REVIEWERS.some(({ jobs, summons }) => jobs.length === 0 && summons.test(body.trim()));
}

/** A run that dies leaves its placeholder for ever, so one counts only until a push, a verdict or its job's end. */
function isReviewUnderWay({ pushedAt }: PullRequest, jobs: Check[], opinions: Opinions): boolean {
  const { placeholders, verdict, isReviewingHead } = opinions;
  const lastEnd = Math.max(verdict?.at ?? 0, ...jobs.map(({ endedAt = Infinity }) => endedAt));
  return isReviewingHead || jobs.some(isPending) ||
    placeholders.some(({ createdAt }) => createdAt >= pushedAt && createdAt > lastEnd);
}

function isPending({ conclusion }: Check): boolean {
  return conclusion === "pending";
}

/** Whether a check has ended in a way that says that something is wrong with the commit. */
export function hasFailed(check: Check): boolean {
  return isRed(check) && hasResult(check);
}

export function isRed({ conclusion }: Check): boolean {
  return !NOT_RED.includes(conclusion);
}

function hasResult({ conclusion, neverBegan }: Check): boolean {
  return !neverBegan && !NO_RESULT.includes(conclusion);
}

function sharesRun({ runId }: Check, others: Check[]): boolean {
  return runId !== undefined && others.some((other) => other.runId === runId);
}
