// Fetches a pull request's reviews and comments.

import { digest } from "../base/text.ts";
import type { CallOptions, GitHub } from "./client.ts";
import { ifUnavailable } from "./errors.ts";
import { type BatchQuery, type List, type Page, pageOf, readOn } from "./graphql.ts";
import { canPush, isInsider } from "./people.ts";
import type { Comment, PullRequest, Review } from "./pull_request.ts";
import { type PullRequestSummary, SUMMARY } from "./summary.ts";
import { optional } from "./tolerant_query.ts";

const BODY_START = 6000;
/** A verdict in prose tends to come last. */
const BODY_END = 2000;
/** What GitHub calls a deleted account. */
const GHOST = "ghost";
/** Copilot's comments on lines can come under another name than its reviews. */
const BOT_ALIASES: ReadonlyMap<string, string> = new Map([["Copilot", "copilot-pull-request-reviewer[bot]"]]);

type Actor = { __typename: string; login: string } | null;

interface TextNode {
  id: string;
  author: Actor;
  authorAssociation?: string;
  authorCanPushToRepository?: boolean;
  body: string | null;
  url: string;
  createdAt: string;
  lastEditedAt?: string | null;
  isMinimized?: boolean;
}

interface ReviewNode extends TextNode {
  state: string;
  submittedAt: string | null;
  commit: { oid: string } | null;
}

interface ReplyNode extends TextNode {
  state: string;
  originalCommit?: { oid: string } | null;
}

interface ThreadNode {
  id: string;
  isResolved: boolean;
  path: string;
  line: number | null;
  originalLine: number | null;
  comments: Page<ReplyNode>;
}

/** A pull request with the first page of all that was said on it. */
export interface ConversationNode extends PullRequestSummary {
  id: string;
  url: string;
  author: Actor;
  headRefName: string;
  comments: Page<TextNode>;
  reviews: Page<ReviewNode>;
  reviewThreads: Page<ThreadNode>;
  forcePushes?: { nodes: { createdAt: string }[] };
}

const TEXT = `id author { __typename login } body url createdAt
  ${["authorAssociation", "lastEditedAt", "isMinimized"].map(optional).join(" ")}`;
const COMMENTS: List = { on: "PullRequest", field: "comments", pageSize: 100, select: TEXT };
const REVIEWS: List = {
  ...COMMENTS,
  field: "reviews",
  select: `${TEXT} state submittedAt commit { oid } ${optional("authorCanPushToRepository")}`,
};
const REPLIES: List = {
  ...COMMENTS,
  on: "PullRequestReviewThread",
  select: `${TEXT} state ${optional("originalCommit { oid }")}`,
};
// GitHub charges for the replies of every thread that a page has room for.
const THREADS: List = {
  on: "PullRequest",
  field: "reviewThreads",
  pageSize: 30,
  select: `id isResolved path line originalLine ${pageOf(REPLIES)}`,
};

const FORCE_PUSHES = `forcePushes: timelineItems(last: 1, itemTypes: HEAD_REF_FORCE_PUSHED_EVENT) {
  nodes { ... on HeadRefForcePushedEvent { createdAt } }
}`;

export const CONVERSATION: BatchQuery = {
  ...SUMMARY,
  perRequest: 10,
  select: `${SUMMARY.select} id url author { __typename login } headRefName ${optional(FORCE_PUSHES)}
    ${pageOf(COMMENTS)} ${pageOf(REVIEWS)} ${pageOf(THREADS)}`,
};

/** Reads the rest of a conversation. */
export async function readConversation(
  github: GitHub,
  node: ConversationNode,
  options: CallOptions,
): Promise<Pick<PullRequest, "author" | "reviews" | "comments" | "thumbsUp">> {
  const comments = (await readOn(github, COMMENTS, node.id, node.comments, options)).map(toComment);
  for (const thread of await readOn(github, THREADS, node.id, node.reviewThreads, options)) {
    const replies = await readOn(github, REPLIES, thread.id, thread.comments, options);
    comments.push(...replies.filter(isSubmitted).map((reply) => toLineComment(reply, thread)));
  }
  const reviews = (await readOn(github, REVIEWS, node.id, node.reviews, options)).filter(isSubmitted).map(toReview);
  await trustWhoCanPush(github, [...reviews, ...comments], options);
  return {
    author: loginOf(node.author),
    // GitHub lists a review by when it was begun, which can be long before it was submitted.
    reviews: reviews.sort((a, b) => a.createdAt - b.createdAt),
    comments: comments.sort((a, b) => a.createdAt - b.createdAt),
    thumbsUp: node.thumbsUp?.totalCount === 0 ? [] : await readThumbsUp(github, node.number, options),
  };
}

/** A member whose membership is private shows as a contributor. A bot is trusted only if `reviewers` lists it. */
async function trustWhoCanPush(github: GitHub, texts: Comment[], options: CallOptions): Promise<void> {
  for (const [login, own] of Map.groupBy(texts.map(({ author }) => author), ({ login }) => login)) {
    if (login === GHOST || login.endsWith("[bot]")) continue;
    const isTrusted = own.some(({ isCollaborator }) => isCollaborator) || await canPush(github, login, options);
    for (const author of own) author.isCollaborator = isTrusted;
  }
}

/** A reaction in GraphQL has room for a user, but none for a bot. */
async function readThumbsUp(github: GitHub, number: number, { signal }: CallOptions): Promise<PullRequest["thumbsUp"]> {
  type Reaction = { id: number; user: { login: string } | null; created_at: string };
  const reactions = await github.list<Reaction>(`issues/${number}/reactions`, { query: { content: "+1" }, signal })
    .catch(ifUnavailable([]));
  return reactions.map(({ user, created_at }) => (
    { author: { login: user?.login ?? GHOST, isCollaborator: false }, at: Date.parse(created_at) }
  ));
}

/** The token's owner is shown the review that they are still writing. */
function isSubmitted({ state }: { state: string }): boolean {
  return state !== "PENDING";
}

function toComment(node: TextNode): Comment {
  const body = node.body ?? "";
  const isLong = body.length > BODY_START + BODY_END;
  const isWriter = node.author?.__typename === "User" && node.authorCanPushToRepository === true;
  return {
    id: node.id,
    revision: digest(body),
    author: {
      login: loginOf(node.author),
      isCollaborator: isWriter || isInsider(node.authorAssociation),
    },
    body: isLong ? `${body.slice(0, BODY_START)}\n[…]\n${body.slice(-BODY_END)}`.toWellFormed() : body,
    url: node.url,
    createdAt: Date.parse(node.createdAt),
    at: Date.parse(node.lastEditedAt ?? node.createdAt),
    isResolved: node.isMinimized,
  };
}

function toLineComment(node: ReplyNode, { path, line, originalLine, isResolved }: ThreadNode): Comment {
  return {
    ...toComment(node),
    commit: node.originalCommit?.oid,
    path,
    line: line ?? originalLine ?? undefined,
    isResolved: isResolved || node.isMinimized,
  };
}

function toReview(node: ReviewNode): Review {
  return {
    ...toComment({ ...node, createdAt: node.submittedAt ?? node.createdAt }),
    state: node.state.toLowerCase().replace("_", "-") as Review["state"],
    commit: node.commit?.oid,
  };
}

/** GraphQL drops a bot's suffix, and a person can own the bare name. */
function loginOf(actor: Actor): string {
  if (!actor) return GHOST;
  return actor.__typename === "Bot" ? BOT_ALIASES.get(actor.login) ?? `${actor.login}[bot]` : actor.login;
}
