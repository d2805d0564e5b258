// Works out the reviewers' verdict from their reviews and comments.

import { CODEX_REVIEWER } from "../config/defaults.ts";
import type { Author, Comment, PullRequest, Review, ReviewPolicy } from "./pull_request.ts";

/** Who a review job is when it lacks its own app's token. Any workflow can speak as it, so it never approves. */
const ACTIONS = "github-actions[bot]";
/** `/review` and `@codex review` are said to a reviewer, not to the worker. */
const SUMMONS = /^(\/review|@[\w-]+ +review)$/i;
/** What Claude's action makes of its placeholder when it breaks, which is nothing for the worker to fix. */
const BREAKDOWN = /^\W*Claude encountered an error/;

/** What the people and bots on a pull request think of it. */
export interface Opinions {
  /** The reviewer's latest verdict, if it is on the head commit. */
  verdict?: Verdict;
  changeRequests: Review[];
  remarks: Comment[];
  /** Reviewers' comments that are yet to be edited into their results. */
  placeholders: Comment[];
  strangers: number;
}

interface Verdict {
  author: Author;
  state: Review["state"];
  isOnHead: boolean;
  at: number;
  /** Unset for an approval by reaction or in prose. */
  review?: Review;
}

/** Weighs the reviews, comments and reactions. With no review job, collaborators stand in for the reviewer. */
export function weighOpinions(pr: PullRequest, policy: ReviewPolicy, hasReviewJob: boolean): Opinions {
  const isReviewer = ({ login }: Author): boolean => policy.reviewers.some((name) => isSame(name, login));
  const isTrusted = (author: Author): boolean => author.isCollaborator || isReviewer(author);
  const mayApprove = (author: Author): boolean =>
    author.login !== ACTIONS && (isReviewer(author) || author.isCollaborator && !hasReviewJob);

  const texts = [...pr.comments, ...pr.reviews.filter(({ state }) => state === "commented")]
    .filter(({ author, body }) => author.login !== pr.author && body.trim() !== "")
    .sort((a, b) => a.at - b.at);
  // Workflows post previews and coverage as ACTIONS too, but only a review job comments on lines.
  const heard = texts.filter(({ author, path }) => isTrusted(author) || author.login === ACTIONS && path);
  const placeholder = new RegExp(policy.placeholder_pattern);
  const placeholders = heard.filter(({ author, body }) => isReviewer(author) && placeholder.test(body));
  const finished = heard.filter((text) =>
    !placeholders.includes(text) && !SUMMONS.test(text.body.trim()) && !BREAKDOWN.test(text.body)
  );

  const verdicts = [
    ...reactionVerdicts(pr).filter(({ author }) => isReviewer(author)),
    ...proseVerdicts(pr, finished.filter(({ author }) => isReviewer(author)), policy.approval_pattern),
    ...formalVerdicts(pr).filter(({ author }) => isTrusted(author) || author.login === ACTIONS),
  ].sort((a, b) => a.at - b.at);
  const latest = verdicts.findLast(({ author, state }) =>
    mayApprove(author) || author.login === ACTIONS && state === "changes-requested"
  );

  return {
    verdict: latest?.isOnHead && latest.state !== "dismissed" ? latest : undefined,
    changeRequests: standingRequests(verdicts, mayApprove),
    remarks: finished.filter((text) => !text.isResolved && !(isReviewer(text.author) && isMoot(text, verdicts, pr))),
    placeholders,
    strangers: texts.length - heard.length +
      pr.reviews.filter(({ author, state }) => state !== "commented" && !isTrusted(author) && author.login !== ACTIONS)
        .length,
  };
}

function formalVerdicts({ reviews, head }: PullRequest): Verdict[] {
  return reviews.filter(({ state }) => state !== "commented").map((review) => (
    { author: review.author, state: review.state, isOnHead: review.commit === head, at: review.createdAt, review }
  ));
}

/** A reaction names no commit, and one from the very second of a push cannot be about it. */
function reactionVerdicts({ thumbsUp, pushedAt }: PullRequest): Verdict[] {
  return thumbsUp
    .filter(({ author, at }) => author.login === CODEX_REVIEWER && at > pushedAt)
    .map(({ author, at }) => ({ author, state: "approved", isOnHead: true, at }));
}

/** Only a reviewer's last word can approve. One begun before a push is about the commit before, whenever it ended. */
function proseVerdicts(pr: PullRequest, texts: (Comment | Review)[], pattern: string | undefined): Verdict[] {
  if (!pattern) return [];
  const lastWords = new Map(texts.filter(({ path }) => !path).map((text) => [text.author.login, text]));
  return [...lastWords.values()].filter(({ body }) => new RegExp(pattern).test(body)).map((text) => {
    const isOnHead = "state" in text ? text.commit === pr.head : text.createdAt > pr.pushedAt;
    return { author: text.author, state: "approved", isOnHead, at: text.createdAt };
  });
}

/** A request stands until its author says otherwise. ACTIONS cannot, so an approving review speaks for it. */
function standingRequests(verdicts: Verdict[], mayApprove: (author: Author) => boolean): Review[] {
  const lifts = (later: Verdict, { login }: Author): boolean =>
    later.author.login === login ||
    login === ACTIONS && later.review?.state === "approved" && mayApprove(later.author);
  return verdicts.flatMap(({ author, review }, index) =>
    review?.state === "changes-requested" && !verdicts.slice(index + 1).some((later) => lifts(later, author))
      ? [review]
      : []
  );
}

/** A reviewer writes a summary when it approves too, just before or just after, and that asks nothing of the worker. */
function isMoot(text: Comment, verdicts: Verdict[], { pushedAt }: PullRequest): boolean {
  const own = verdicts.filter(({ author }) => author.login === text.author.login);
  const last = own.at(-1);
  if (own.some(({ state, at }) => state !== "changes-requested" && text.createdAt < at)) return true;
  if (!last || last.state === "changes-requested") return false;
  // What comes later as a review, or on a line, is a new finding.
  const isSummary = text.createdAt === last.at || !text.path && !("state" in text);
  return isSummary && (last.state === "approved" && last.isOnHead || text.createdAt <= pushedAt);
}

function isSame(login: string, other: string): boolean {
  return login.toLowerCase() === other.toLowerCase();
}
