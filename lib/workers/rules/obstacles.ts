// What stands between a pull request and done.

import { plural, squash } from "../../base/text.ts";
import type { Check, Comment, PullRequest, Review } from "../../github/pull_request.ts";
import type { Assessment } from "../../github/verdict.ts";

/** Something on a pull request for its worker to deal with. It is passed on once for each `cause`. */
export type Obstacle =
  & { cause: string }
  & (
    | { kind: "conflict" }
    | { kind: "check"; check: Check }
    | { kind: "review"; review: Review }
    | { kind: "comment"; comment: Comment }
  );

/** What stands between a pull request and done, most urgent first. */
export function obstaclesOf({ head }: PullRequest, assessment: Assessment): Obstacle[] {
  const { conflict, failedChecks, changeRequests, remarks } = assessment;
  return [
    ...conflict ? [{ kind: "conflict", cause: `conflict:${head}` } as const] : [],
    // By name and not by attempt, so that a check that flaps is one cause.
    ...failedChecks.map((check) => ({ kind: "check", cause: `check:${head}:${check.name}`, check } as const)),
    ...changeRequests.map((review) => ({ kind: "review", cause: `review:${review.id}`, review } as const)),
    ...remarks.map((comment) =>
      ({ kind: "comment", cause: `comment:${comment.id}:${comment.revision}`, comment }) as const
    ),
  ];
}

/** Whether only a push can remove an obstacle. A request about an earlier commit waits for its author instead. */
export function needsPush(obstacle: Obstacle, { head }: PullRequest): boolean {
  return obstacle.kind === "review" ? obstacle.review.commit === head : obstacle.kind !== "comment";
}

/** `test (3.12) failed, ai4c-reviewer[bot] requests changes, 2 comments`. */
export function describeObstacles(obstacles: Obstacle[]): string {
  const checks = obstacles.flatMap((obstacle) => obstacle.kind === "check" ? obstacle.check : []);
  const reviews = obstacles.flatMap((obstacle) => obstacle.kind === "review" ? obstacle.review : []);
  const comments = obstacles.flatMap((obstacle) => obstacle.kind === "comment" ? obstacle.comment : []);
  const authors = (texts: Comment[]): string => listNames(texts.map(({ author }) => author.login));
  return [
    obstacles.some(({ kind }) => kind === "conflict") && "it is in conflict",
    checks.length > 0 && `${listNames(checks.map(({ name }) => name))} failed`,
    reviews.length > 0 && `${authors(reviews)} requested changes`,
    comments.length > 0 && `${plural(comments.length, "comment")} by ${authors(comments)}`,
  ].filter(Boolean).join(", ");
}

/** The first few of some names from outside. */
export function listNames(names: string[]): string {
  const distinct = [...new Set(names)].map((name) => squash(name, 60));
  return distinct.length > 3
    ? `${distinct.slice(0, 3).join(", ")} and ${distinct.length - 3} more`
    : distinct.join(", ");
}
