// The rule that summons a reviewer which speaks only when asked.

import type { PullRequest } from "../../github/pull_request.ts";
import { type Assessment, isReviewCheck } from "../../github/verdict.ts";
import { type Facts, isHandled } from "./facts.ts";
import { handOver, idle, type Ruling } from "./ruling.ts";

/** Posts `review_request` once for each commit that has no verdict, unless a reviewer says that it is at work. */
export function requestReview(facts: Facts, pr: PullRequest, assessment: Assessment): Ruling | undefined {
  const { settings: { review_request: text }, worker: { stage, ruleState } } = facts;
  const cause = `summons:${pr.head}`;
  const hasJobGoing = pr.checks.some((check) => isReviewCheck(check, facts.settings) && check.conclusion === "pending");
  const isAnswered = assessment.hasVerdict || assessment.reviewUnderWay && !hasJobGoing;
  if (!text || !facts.isSupervised || stage === "killed" || isAnswered) return undefined;
  if (isHandled(facts, summonsRefusal(pr))) {
    return handOver(`${cause}:refused`, "GitHub would not take the comment that asks for a review", "watching");
  }
  if (isHandled(facts, cause)) return undefined;
  // The time of a push is only roughly known, so the comments that boss knows of are counted too.
  const beforePush = pr.comments.filter(({ body, createdAt }) =>
    body.trim() === text.trim() && createdAt < pr.pushedAt
  );
  const earlier = Math.max(beforePush.length, ruleState.reviewRequests ?? 0);
  return {
    ...idle("asking for a review"),
    action: { kind: "comment", text, earlier },
    handles: [cause],
    remember: { reviewRequests: earlier + 1 },
  };
}

/** The cause under which it is remembered that GitHub would not take the comment. */
export function summonsRefusal({ head }: PullRequest): string {
  return `summons-refused:${head}`;
}
