// Exit codes, and the errors that a user can cause.

/** Every exit code of boss and its waiters. */
export const EXIT = {
  ok: 0,
  failure: 1,
  usage: 2,
  noEvent: 64,
  temporary: 75,
  timeout: 124,
  interrupted: 130,
} as const;

/** A waiter says "nothing to report" with one of these lines on stderr, since a bare 64 is also BSD's usage error. */
export const NO_EVENT_MARKERS = ["boss-watch: no-event", "avibe-watch: no-event"];

export interface BossErrorOptions {
  /** What to do next, printed under the message. */
  hint?: string;
  exitCode?: number;
  cause?: unknown;
}

/** A failure that a user can cause or fix. It is printed without a stack trace. */
export class BossError extends Error {
  readonly hint: string | undefined;
  readonly exitCode: number;

  constructor(message: string, options: BossErrorOptions = {}) {
    super(message, { cause: options.cause });
    this.hint = options.hint;
    this.exitCode = options.exitCode ?? EXIT.failure;
  }
}

/** The command line or the configuration is wrong: running it again unchanged cannot help. */
export class UsageError extends BossError {
  constructor(message: string, hint?: string) {
    super(message, { hint, exitCode: EXIT.usage });
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The message and the fix together, for a log or a status that has no room for a second line. */
export function describeError(error: unknown): string {
  return error instanceof BossError && error.hint ? `${error.message}. ${error.hint}` : messageOf(error);
}
