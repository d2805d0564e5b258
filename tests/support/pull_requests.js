/**
 * Values of `PullRequest`, for tests of pure rules.
 *
 *     pullRequest()                                             // just opened: no checks, no reviews
 *     readyPullRequest({ checks: [check("test", "failure")] })  // approved and green, but for what is overruled
 *     pullRequest({ reviews: [review("changes-requested", { commit: OLD_HEAD })] })
 *
 * An author can be given as a login. As in the stand-in, `curator` and `colleague` are the collaborators.
 */
import { digest } from "../../lib/base/text.ts";
import { fc } from "./property.js";

export const REVIEWER = "ai4c-reviewer[bot]";
export const CODEX = "chatgpt-codex-connector[bot]";
export const ACTIONS = "github-actions[bot]";
export const HEAD = "b".repeat(40);
export const OLD_HEAD = "a".repeat(40);
export const PUSHED_AT = Date.UTC(2026, 0, 1);
export const PLACEHOLDER = "Claude Code is working…";

export const POLICY = {
  reviewers: [REVIEWER, "claude[bot]", CODEX],
  review_check: ["claude-review", "claude-code-review"],
  required_checks: [],
  placeholder_pattern: "is working",
  drafts: "ready",
};

const URL = "https://github.com/acme/genes/pull/7";

/** The time so many minutes after the push; before it, if negative. */
export function minute(count) {
  return PUSHED_AT + count * 60_000;
}

export function pullRequest(fields = {}) {
  return {
    ...{ number: 7, url: URL, author: "curator", state: "open", createdAt: minute(-60) },
    ...{ head: HEAD, pushedAt: PUSHED_AT, baseBranch: "main", mergeable: "mergeable" },
    ...{ checks: [], reviews: [], comments: [], thumbsUp: [] },
    ...fields,
  };
}

export function readyPullRequest(fields = {}) {
  const checks = [check("test"), check("claude-review")];
  return pullRequest({ checks, reviews: [review("approved", { commit: fields.head ?? HEAD })], ...fields });
}

/** Each name has a run of its own. Equal arguments give equal ids, here and below: pass `id` for another attempt. */
export function check(name = "test", conclusion = "success", fields = {}) {
  const [runId, jobId] = [`run-${name}`, `job-${name}`];
  const endedAt = conclusion === "pending" ? undefined : minute(5);
  return { id: `check-${name}`, name, url: `${URL}/checks/${jobId}`, conclusion, endedAt, runId, jobId, ...fields };
}

export function comment(body = "Please cite the paper.", { author = "colleague", at = minute(5), ...fields } = {}) {
  const id = fields.id ?? digest(JSON.stringify([body, author, at, fields]));
  const url = `${URL}#${id}`;
  return { id, revision: digest(body), author: authorOf(author), body, url, createdAt: at, at, ...fields };
}

export function review(state = "approved", { body = "", author = REVIEWER, commit = HEAD, ...fields } = {}) {
  return comment(body, { author, state, commit, ...fields });
}

export function thumbsUp({ author = CODEX, at = minute(5) } = {}) {
  return { author: authorOf(author), at };
}

function authorOf(login) {
  return typeof login === "string" ? { login, isCollaborator: ["curator", "colleague"].includes(login) } : login;
}

/** Draws `usual` most of the time, so that a fair share of pull requests are ready, or one fault short of it. */
function mostly(usual, ...others) {
  return fc.oneof({ arbitrary: fc.constant(usual), weight: 3 }, { arbitrary: fc.constantFrom(...others), weight: 1 });
}

const anyAuthor = mostly(REVIEWER, "claude[bot]", CODEX, ACTIONS, "ai4c-reviewer", "colleague", "curator", "stranger");
const anyTime = fc.integer({ min: -3, max: 9 }).map(minute);
const oldestFirst = (items) => items.toSorted((a, b) => a.at - b.at);

const anyCheck = fc.tuple(
  fc.constantFrom("test", "lint", "claude-review"),
  mostly("success", "pending", "failure", "skipped", "neutral", "cancelled", "timed_out", "startup_failure"),
  fc.record({ followsReview: mostly(undefined, undefined, true), onBase: mostly(undefined, "failing", "passing") }),
).map((parts) => check(...parts));

const anyReview = fc.tuple(
  mostly("approved", "changes-requested", "commented", "dismissed"),
  fc.record({ author: anyAuthor, commit: mostly(HEAD, OLD_HEAD), at: anyTime, body: mostly("", "See below.") }),
).map(([state, fields]) => review(state, fields));

const anyComment = fc.tuple(
  fc.constantFrom("Please cite the paper.", "LGTM", "/review", PLACEHOLDER),
  fc.record({ author: anyAuthor, at: anyTime, isResolved: mostly(false, true) }),
).map(([body, fields]) => comment(body, fields));

const anyThumbsUp = fc.record({ author: mostly(CODEX, REVIEWER, "colleague"), at: anyTime }).map(thumbsUp);

/** A fast-check arbitrary. */
export const anyPullRequest = fc.record({
  state: mostly("open", "draft", "closed", "merged"),
  mergeable: mostly("mergeable", "conflicting", "unknown"),
  checks: fc.uniqueArray(anyCheck, { maxLength: 3, selector: ({ name }) => name }),
  requiredChecks: mostly([], [], ["test"]),
  reviews: fc.uniqueArray(anyReview, { maxLength: 4, selector: ({ id }) => id }).map(oldestFirst),
  comments: fc.uniqueArray(anyComment, { maxLength: 3, selector: ({ id }) => id }).map(oldestFirst),
  thumbsUp: fc.array(anyThumbsUp, { maxLength: 1 }),
}).map(pullRequest);
