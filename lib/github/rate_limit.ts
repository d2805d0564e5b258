// Reads when a rate limit ends.

/** An answer from GitHub, with its body parsed if it was JSON. */
export interface Reply {
  status: number;
  headers: Readonly<Record<string, string | number | undefined>>;
  data: unknown;
}

const FIRST_BACKOFF_MS = 60_000;
const MAX_BACKOFF_MS = 15 * 60_000;
/** A reset that has passed by this machine's clock may not have passed by GitHub's. */
const MIN_WAIT_MS = 1000;

/**
 * The time until which a reply asks to be left alone, if it does.
 * `strikes` counts the limits met in a row before it: where GitHub names no time, each one doubles the wait.
 */
export function retryTime(reply: Reply, strikes: number, now: number): number | undefined {
  const { status, headers } = reply;
  const isLimited = isRateLimit(reply);
  if (!isLimited && status < 500) return undefined;

  const retryAfter = String(headers["retry-after"] ?? "");
  const told = /^\d+$/.test(retryAfter) ? now + Number(retryAfter) * 1000 : Date.parse(retryAfter);
  if (!Number.isNaN(told)) return Math.max(told, now + MIN_WAIT_MS);
  if (!isLimited) return undefined;

  const reset = Number(headers["x-ratelimit-reset"]) * 1000;
  if (isExhausted(reply) && reset) return Math.max(reset, now + MIN_WAIT_MS);
  return now + Math.min(FIRST_BACKOFF_MS * 2 ** strikes, MAX_BACKOFF_MS);
}

function isRateLimit(reply: Reply): boolean {
  const { message, errors } = Object(reply.data);
  if (reply.status === 429) return true;
  if (reply.status === 403) return "retry-after" in reply.headers || isExhausted(reply) || /rate limit/i.test(message);
  // GraphQL's limit comes as a 200.
  return Array.isArray(errors) && errors.some((error) => /^RATE_LIMIT(ED)?$/.test(error?.type));
}

function isExhausted({ headers }: Reply): boolean {
  return String(headers["x-ratelimit-remaining"]) === "0";
}
