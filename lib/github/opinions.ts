// Works out the reviewers' verdict from their reviews and comments.

import type { Author, Comment, PullRequest, Review, ReviewPolicy } from "./pull_request.ts";
import { isSameLogin, reviewerBehind, REVIEWERS } from "./reviewers/registry.ts";
import type { Meaning } from "./reviewers/reviewer.ts";

/** Who a review job is when it lacks its own app's token. Any workflow can speak as it, so it never approves. */
const ACTIONS = "github-actions[bot]";
/** What is said to a reviewer that boss does not know. */
const SUMMONS = /^@[\w-]+ +review$/i;

/** What the people and bots on a pull request think of it. */
export interface Opinions {
  /** The reviewer's latest verdict, if it is on the head commit. */
  verdict?: Verdict;
  /** The verdict of each of `reviewers` whose last one approves the head commit. */
  approvals: Verdict[];
  changeRequests: Review[];
  remarks: Comment[];
  /** Reviewers' comments that are yet to be edited into their results. */
  placeholders: Comment[];
  /** A reviewer's status says that it is at work on the head commit. */
  isReviewingHead: boolean;
  /** The reviewers' last word since the push, if that is about themselves. */
  notice?: Comment;
  /** The requests for a review since the push that no reviewer has answered, oldest first. */
  summonses: Comment[];
  strangers: number;
}

export interface Verdict {
  author: Author;
  state: Review["state"];
  isOnHead: boolean;
  at: number;
  /** Unset for an approval by reaction or in prose. */
  review?: Review;
}

/** A reviewer's comment, with what it means. */
type Post = Meaning & { text: Comment | Review };

/** Weighs the reviews, comments and reactions. With no review job, collaborators stand in for the reviewer. */
export function weighOpinions(pr: PullRequest, policy: ReviewPolicy, hasReviewJob: boolean): Opinions {
  const isReviewer = ({ login }: Author): boolean => policy.reviewers.some((name) => isSameLogin(name, login));
  const isTrusted = (author: Author): boolean => author.isCollaborator || isReviewer(author);
  const mayApprove = (author: Author): boolean =>
    author.login !== ACTIONS && (isReviewer(author) || author.isCollaborator && !hasReviewJob);

  const texts = [...pr.comments, ...pr.reviews.filter(({ state }) => state === "commented")]
    .filter(({ author, body }) => author.login !== pr.author && body.trim() !== "")
    .sort((a, b) => a.at - b.at);
  // Workflows post previews and coverage as ACTIONS too, but only a review job comments on lines.
  const heard = texts.filter(({ author, path }) => isTrusted(author) || author.login === ACTIONS && path);
  const said = heard.filter((text) => !isSummons(text, policy));
  const posts = said.filter(({ author }) => isReviewer(author)).map((text) => readPost(text, policy));

  const verdicts = [
    ...passes(pr, posts).filter(({ author }) => isReviewer(author)),
    ...proseVerdicts(pr, posts, policy.approval_pattern),
    ...formalVerdicts(pr).filter(({ author }) => isTrusted(author) || author.login === ACTIONS),
  ].sort((a, b) => a.at - b.at);
  const lastOfEach = new Map(verdicts.map((verdict) => [verdict.author.login, verdict]));
  // A dismissal takes back what its own author said, and nothing of anyone else's.
  const standing = verdicts.filter((verdict) =>
    verdict === lastOfEach.get(verdict.author.login) && verdict.state !== "dismissed"
  );
  const latest = standing.findLast(({ author, state }) =>
    mayApprove(author) || author.login === ACTIONS && state === "changes-requested"
  );

  const noise = new Set(posts.filter(({ kind }) => kind !== "finding").map(({ text }) => text));
  const isFollowUp = (text: Comment): boolean => isReviewer(text.author) && followsApproval(text, verdicts, pr);
  const answers = posts.filter(({ kind }) => kind !== "working" && kind !== "nothing");
  const lastVerdictAt = verdicts.findLast(({ author }) => isReviewer(author) || author.login === ACTIONS)?.at ?? 0;
  const answeredAt = Math.max(lastVerdictAt, ...answers.map(({ text }) => text.createdAt));
  const lastAnswer = answers.findLast(({ text }) => text.at >= Math.max(pr.pushedAt, lastVerdictAt));

  return {
    verdict: latest?.isOnHead ? latest : undefined,
    approvals: standing.filter(({ author, state, isOnHead }) =>
      isReviewer(author) && mayApprove(author) && state === "approved" && isOnHead
    ),
    changeRequests: standingRequests(verdicts, mayApprove),
    remarks: said.filter((text) =>
      !noise.has(text) && !text.isResolved && !precedesApproval(text, verdicts) && !isFollowUp(text)
    ),
    placeholders: posts.filter((post) => post.kind === "working" && !post.commit).map(({ text }) => text),
    isReviewingHead: posts.some((post) => isAtWorkOn(pr.head, post, answers, verdicts)),
    notice: lastAnswer?.kind === "notice" ? lastAnswer.text : undefined,
    summonses: pr.comments.filter((text) =>
      (isTrusted(text.author) || text.author.login === pr.author) && isSummons(text, policy) &&
      text.createdAt >= Math.max(pr.pushedAt, answeredAt)
    ),
    strangers: texts.length - heard.length +
      pr.reviews.filter(({ author, state }) => state !== "commented" && !isTrusted(author) && author.login !== ACTIONS)
        .length,
  };
}

/** `/review` and `@codex review` are said to a reviewer, not to the worker. */
function isSummons({ body }: Comment, { review_request }: ReviewPolicy): boolean {
  const text = body.trim();
  return text === review_request?.trim() || SUMMONS.test(text) || REVIEWERS.some(({ summons }) => summons.test(text));
}

function readPost(text: Comment | Review, { placeholder_pattern }: ReviewPolicy): Post {
  const meaning = reviewerBehind(text.author.login).read(text);
  const isPlaceholder = meaning.kind === "finding" && new RegExp(placeholder_pattern).test(text.body);
  return isPlaceholder ? { kind: "working", text } : { ...meaning, text };
}

/** A status can be left behind, so it holds only until its author says something more. */
function isAtWorkOn(head: string, post: Post, answers: Post[], verdicts: Verdict[]): boolean {
  if (post.kind !== "working" || !post.commit || !head.startsWith(post.commit)) return false;
  return ![...answers.map(({ text }) => text), ...verdicts]
    .some(({ author, at }) => author.login === post.text.author.login && at > post.text.at);
}

function formalVerdicts({ reviews, head }: PullRequest): Verdict[] {
  return reviews.filter(({ state }) => state !== "commented").map((review) => (
    { author: review.author, state: review.state, isOnHead: review.commit === head, at: review.createdAt, review }
  ));
}

/** The passes of the head commit by reviewers that give no formal verdict, less those that a finding took back. */
function passes(pr: PullRequest, posts: Post[]): Verdict[] {
  // A reaction names no commit, and one from the very second of a push cannot be about it.
  const reactions = pr.thumbsUp.filter(({ author, at }) =>
    reviewerBehind(author.login).passesByReaction && at > pr.pushedAt
  );
  const inWords = posts.filter((post) =>
    post.kind === "pass" && (post.commit ? pr.head.startsWith(post.commit) : isOnHead(post.text, pr))
  );
  const findings = posts.filter(({ kind, text }) => kind === "finding" && !text.isResolved).map(({ text }) => text);
  return [...reactions, ...inWords.map(({ text }) => text)]
    .filter((pass) =>
      !findings.some(({ author, createdAt }) => author.login === pass.author.login && createdAt > pass.at)
    )
    .map(({ author, at }) => ({ author, state: "approved", isOnHead: true, at }));
}

/** Only a reviewer's last word can approve. */
function proseVerdicts(pr: PullRequest, posts: Post[], pattern: string | undefined): Verdict[] {
  if (!pattern) return [];
  const words = posts.filter(({ kind, text }) => kind === "finding" && !text.path).map(({ text }) => text);
  const lastWords = new Map(words.map((text) => [text.author.login, text]));
  return [...lastWords.values()].filter(({ body }) => new RegExp(pattern).test(body)).map((text) => (
    { author: text.author, state: "approved", isOnHead: isOnHead(text, pr), at: text.createdAt }
  ));
}

/** A comment begun before a push is about the commit before, whenever it ended. */
function isOnHead(text: Comment | Review, { head, pushedAt }: PullRequest): boolean {
  return "state" in text ? text.commit === head : text.createdAt > pushedAt;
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

/** Whoever approves asks for nothing by what they said before, or with the approval. A push may have dismissed it. */
function precedesApproval({ author, createdAt }: Comment, verdicts: Verdict[]): boolean {
  const own = verdicts.filter((verdict) => verdict.author.login === author.login);
  // Times are whole seconds, so a request can share one with the approval that it follows.
  const isSameSecond = own.at(-1)?.state !== "changes-requested";
  return own.some(({ state, at }) =>
    state !== "changes-requested" && (createdAt < at || isSameSecond && createdAt === at)
  );
}

/** Whether a reviewer's comment is a summary or a suggestion on a commit that it had approved. */
function followsApproval(text: Comment, verdicts: Verdict[], { pushedAt }: PullRequest): boolean {
  if (!reviewerBehind(text.author.login).suggestsAfterApproving) return false;
  const own = verdicts.filter(({ author }) => author.login === text.author.login);
  const index = own.findLastIndex(({ at }) => at <= text.createdAt);
  const [before, after] = [own[index], own[index + 1]];
  if (!before || before.state === "changes-requested") return false;
  // A second review of the same commit begins its summary before it asks for changes.
  if (after?.state === "changes-requested" && after.review?.commit === before.review?.commit) return false;
  if (before.isOnHead) return before.state === "approved";
  return text.commit && before.review ? text.commit === before.review.commit : text.createdAt <= pushedAt;
}
