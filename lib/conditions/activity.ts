// Filters and summarises events on GitHub.

import { squash } from "../base/text.ts";
import { omission, type Summary } from "./condition.ts";

const TEXT_LENGTH = 140;
const FIELD_LENGTH = 500;

/** A comment that is nothing but a command to a bot: `@codex review`, `/retest`. */
const BOT_COMMAND = /^(@[\w[\]-]+ (review|fix|rebase|merge)|\/[\w-]+)$/i;
/** A stranger's text meets the user's pattern, so the time of a match has a bound. */
const MATCHED_LENGTH = 2000;

/** Something that happened on a pull request, an issue or a repository. */
export interface Activity {
  kind:
    | "review"
    | "review_comment"
    | "issue_comment"
    | "pr_status"
    | "pr_head"
    | "pr_reaction"
    | "pull_request"
    | "issue";
  /** GitHub's id, or the number of a pull request or an issue. */
  id: number;
  /** Unset where GitHub does not say who did it. */
  author?: string;
  state?: string;
  /** The state before, for a `pr_status`; the commit before, for a `pr_head`. */
  from?: string;
  path?: string;
  /** The issue that a comment is on. */
  issue?: number;
  edited?: boolean;
  text: string;
  url: string;
}

/** Which activity is worth waking for, and how much of it to show. */
export interface ActivityOptions {
  /** With no cursor, count what already exists as new. */
  catchUp?: boolean;
  eventLimit: number;
  /** Only these logins, if there are any. */
  author?: string[];
  ignoreAuthor?: string[];
  ignoreCommentPattern?: RegExp[];
  actionableOnly?: boolean;
  /** The user's own login, when their comments are to be passed over. */
  self?: string;
}

/** The login in a REST object. A deleted account has none. */
export function authorOf({ user }: { user: { login: string } | null }): string {
  return user?.login ?? "unknown";
}

/** The summary of the activity that passes the filters, if any does. `about` leads the JSON. */
export function summarise(
  headline: string,
  activity: Activity[],
  options: ActivityOptions & { about: object },
): Summary | undefined {
  const wanted = activity.filter((one) => isOfWantedAuthor(one, options) && !isNoise(one, options));
  if (wanted.length === 0) return undefined;
  const events = wanted.slice(0, options.eventLimit).map(clean);
  const omitted = wanted.length - events.length;
  const entries = events.flatMap((one) => [`- ${head(one)}`, `  ${one.text || "(no text)"}`, `  ${one.url}`]);
  return { lines: [headline, ...entries, ...omission(omitted)], data: { ...options.about, events, omitted } };
}

function isNoise(
  { kind, state = "", text }: Activity,
  { actionableOnly, ignoreCommentPattern }: ActivityOptions,
): boolean {
  if (kind === "pr_status") return Boolean(actionableOnly) && !["merged", "closed"].includes(state);
  if (!["review", "review_comment", "issue_comment"].includes(kind)) return false;
  const words = squash(text, MATCHED_LENGTH);
  if (words && ignoreCommentPattern?.some((pattern) => pattern.test(words))) return true;
  if (!actionableOnly || kind === "review" && state !== "commented") return false;
  // GitHub wraps comments on lines in a review with no text.
  return kind === "review" && words === "" || BOT_COMMAND.test(words);
}

function isOfWantedAuthor({ author, state }: Activity, options: ActivityOptions): boolean {
  if (author === undefined) return true;
  const isAuthor = (login: string | undefined): boolean => login?.toLowerCase() === author.toLowerCase();
  if (options.ignoreAuthor?.some(isAuthor)) return false;
  if (options.author) return options.author.some(isAuthor);
  // A review keeps its author when someone else dismisses it.
  return !isAuthor(options.self) || state === "dismissed";
}

function clean(activity: Activity): Activity {
  const fields = Object.entries(activity).map(([name, value]) => [
    name,
    typeof value === "string" ? squash(value, name === "text" ? TEXT_LENGTH : FIELD_LENGTH) : value,
  ]);
  return Object.fromEntries(fields);
}

function head({ kind, id, author, state, from, path, issue, edited }: Activity): string {
  const words = [
    `${kind} #${id}`,
    author && `by ${author}`,
    from ? `${from} -> ${state}` : state && `(${state})`,
    path && `on ${path}`,
    issue && `on issue #${issue}`,
    edited && "(edited)",
  ];
  return words.filter(Boolean).join(" ");
}
