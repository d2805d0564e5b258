// What stands between a pull request and done.

import { plural, squash } from "../../base/text.ts";
import type { BranchState } from "../../git/branch_state.ts";
import type { Check, Comment, PullRequest, Review } from "../../github/pull_request.ts";
import type { Assessment } from "../../github/verdict.ts";

const MAX_FILES_NAMED = 5;

/** Something on a pull request for its worker to deal with. It is passed on once for each `cause`. */
export type Obstacle =
  & { cause: string }
  & (
    | { kind: "conflict" }
    | { kind: "check"; check: Check }
    /** A check that failed along with the base branch's, which now passes. */
    | { kind: "base"; check: Check }
    | { kind: "draft" }
    | { kind: "review"; review: Review }
    | { kind: "comment"; comment: Comment }
  );

/** What stands between a pull request and done, most urgent first. */
export function obstaclesOf(pr: PullRequest, assessment: Assessment): Obstacle[] {
  const { head } = pr;
  const { isUnwantedDraft, conflict, failedChecks, changeRequests, remarks } = assessment;
  return [
    ...conflict ? [{ kind: "conflict", cause: `conflict:${head}` } as const] : [],
    // By name and not by attempt, so that a check that flaps is one cause.
    ...failedChecks.map((check) => ({ kind: "check", cause: `check:${head}:${check.name}`, check } as const)),
    ...changeRequests.map((review) => ({ kind: "review", cause: `review:${review.id}`, review } as const)),
    ...remarks.map((comment) =>
      ({ kind: "comment", cause: `comment:${comment.id}:${comment.revision}`, comment }) as const
    ),
    ...isUnwantedDraft ? [{ kind: "draft", cause: draftCause(pr) } as const] : [],
  ];
}

/** A worker is asked once to mark its pull request ready, and not at all if a person made it a draft again. */
export function draftCause({ number }: PullRequest): string {
  return `draft:${number}`;
}

/** Whether only a push can remove an obstacle. A request about an earlier commit waits for its author instead. */
export function needsPush(obstacle: Obstacle, { head }: PullRequest): boolean {
  return obstacle.kind === "review"
    ? obstacle.review.commit === head
    : obstacle.kind !== "comment" && obstacle.kind !== "draft";
}

/** `test (3.12) failed, ai4c-reviewer[bot] requests changes, 2 comments`. */
export function describeObstacles(obstacles: Obstacle[]): string {
  const checks = obstacles.flatMap((obstacle) => obstacle.kind === "check" ? obstacle.check : []);
  const mended = obstacles.flatMap((obstacle) => obstacle.kind === "base" ? obstacle.check : []);
  const reviews = obstacles.flatMap((obstacle) => obstacle.kind === "review" ? obstacle.review : []);
  const comments = obstacles.flatMap((obstacle) => obstacle.kind === "comment" ? obstacle.comment : []);
  const authors = (texts: Comment[]): string => listNames(texts.map(({ author }) => author.login));
  return [
    obstacles.some(({ kind }) => kind === "conflict") && "it is in conflict",
    checks.length > 0 && `${listNames(checks.map(({ name }) => name))} failed`,
    mended.length > 0 && `${listNames(mended.map(({ name }) => name))} passes on the base again`,
    reviews.length > 0 && `${authors(reviews)} requested changes`,
    comments.length > 0 && `${plural(comments.length, "comment")} by ${authors(comments)}`,
    obstacles.some(({ kind }) => kind === "draft") && "it is a draft",
  ].filter(Boolean).join(", ");
}

/** `it has left a merge half done, and has not committed a.md, b.md`; nothing if all its work is committed. */
export function describeUnfinished({ operation, uncommitted }: BranchState): string | undefined {
  const files = uncommitted?.files.slice(0, MAX_FILES_NAMED).map((path) => squash(path, 200)) ?? [];
  const rest = (uncommitted?.count ?? 0) - files.length;
  const deeds = [
    operation && `has left a ${operation} half done`,
    uncommitted && `has not committed ${files.join(", ")}${rest > 0 ? ` and ${rest} more` : ""}`,
  ].filter(Boolean);
  return deeds.length > 0 ? `it ${deeds.join(", and ")}` : undefined;
}

/** The first few of some names from outside. */
export function listNames(names: string[]): string {
  const distinct = [...new Set(names)].map((name) => squash(name, 60));
  return distinct.length > 3
    ? `${distinct.slice(0, 3).join(", ")} and ${distinct.length - 3} more`
    : distinct.join(", ");
}
