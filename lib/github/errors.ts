// The errors of calls to GitHub.

import { BossError, EXIT } from "../base/errors.ts";
import { squash } from "../base/text.ts";

export interface GitHubErrorOptions {
  status?: number;
  isTemporary?: boolean;
  retryAt?: number;
  hint?: string;
}

/** A call to GitHub failed. After a temporary failure of a write, the write may still have happened. */
export class GitHubError extends BossError {
  /** The HTTP status, if an answer came. */
  readonly status: number | undefined;
  /** Whether the same call may succeed later: a network fault, a server error or a rate limit. */
  readonly isTemporary: boolean;
  /** When to try again, in epoch milliseconds, if GitHub said. */
  readonly retryAt: number | undefined;

  constructor(message: string, { status, isTemporary = false, retryAt, hint }: GitHubErrorOptions = {}) {
    super(message, { hint, exitCode: isTemporary ? EXIT.temporary : EXIT.failure });
    this.status = status;
    this.isTemporary = isTemporary;
    this.retryAt = retryAt;
  }
}

/** One of the errors in an answer of GraphQL's. */
export interface GraphqlError {
  type?: string;
  message: string;
  path?: (string | number)[];
}

/** GraphQL gave no data at all. */
export class UnansweredQuery extends GitHubError {
  readonly errors: GraphqlError[];

  constructor(errors: GraphqlError[], status: number) {
    const reason = squash(errors.map((error) => error.message).join("; "), 300) || "no reason given";
    const isTemporary = errors.length === 0 || /something went wrong|timeout|timed out/i.test(reason);
    super(`GitHub could not answer a query: ${reason}`, { status, isTemporary });
    this.errors = errors;
  }
}

/** Whether an error is GitHub's answer with one of these statuses, and will be the same next time. */
export function isRefusal(error: unknown, ...statuses: number[]): error is GitHubError {
  return error instanceof GitHubError && !error.isTemporary && statuses.includes(error.status ?? 0);
}

/** Whether an error is GitHub's saying that one thing is forbidden, missing or gone. */
export function isUnavailable(error: unknown): error is GitHubError {
  return isRefusal(error, 403, 404, 410);
}

/** A handler for `catch` that gives `fallback` where {@link isUnavailable} holds, and throws any other error. */
export function ifUnavailable<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (isUnavailable(error)) return fallback;
    throw error;
  };
}
