// Posts to Slack's API.

import type { Env } from "../../base/env.ts";
import { BossError, UsageError } from "../../base/errors.ts";
import { digText, parseJson } from "../../base/json.ts";
import { squash, stripControls } from "../../base/text.ts";
import type { Slack } from "../../store/address.ts";
import { DELIVERED, failed, type Outcome, waiting } from "../destination.ts";

const REQUEST_MS = 30_000;
/** Slack asks for 4,000 characters at most: as many whole lines as fit, or else words, or else a part that splits no entity. */
const POST = /.{1,3999}(?:\n|$)|.{1,3999} |.{1,4000}(?<!&\w{0,3})/gsu;
const PASSING = /^(ratelimited|rate_limited|internal_error|fatal_error|service_unavailable|request_timeout)$/;

/** How to reach Slack from an environment. */
export function slackOf(env: Env): Slack {
  const token = env.SLACK_BOT_TOKEN?.trim();
  if (!token) throw new UsageError("Cannot reach Slack", "Install Vibe Remote's `vibe`, or set SLACK_BOT_TOKEN");
  if (!/^[!-~]+$/.test(token)) throw new UsageError("SLACK_BOT_TOKEN has a character that no token has");
  const api = (env.SLACK_API_URL || "https://slack.com/api").replace(/\/+$/, "");
  if (!/^https?:$/.test(URL.parse(api)?.protocol ?? "")) throw new UsageError("SLACK_API_URL is not a web address");
  return { api, token };
}

/** A text as posts that Slack takes whole, and that can mention nobody. */
export function asPosts(text: string): string[] {
  // Every mention and disguised link is written with angle brackets.
  const escaped = stripControls(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return (escaped.match(POST) ?? []).filter((post) => post.trim() !== "");
}

/** Sends one of {@link asPosts}. A fault that may pass throws, and the courier tries again. */
export async function postToSlack(
  { api, token }: Slack,
  { channel, thread, text }: { channel: string; thread?: string; text: string },
): Promise<Outcome> {
  // `parse: "none"` would also stop links from being clickable.
  const plain = { link_names: false, unfurl_links: false, unfurl_media: false };
  const response = await fetch(`${api}/chat.postMessage`, {
    method: "POST",
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json; charset=utf-8" },
    body: JSON.stringify({ channel, thread_ts: thread, text, ...plain }),
    redirect: "manual",
    signal: AbortSignal.timeout(REQUEST_MS),
  });
  const answer = parseJson(await response.text());
  if (response.ok && Object(answer).ok === true) return DELIVERED;

  const code = digText(answer, "error");
  const reason = `Slack answered ${squash(code?.replaceAll(token, "[redacted]") ?? `HTTP ${response.status}`, 200)}`;
  const pauseSeconds = Math.min(Number(response.headers.get("retry-after")), 3600);
  if (pauseSeconds > 0) return waiting(reason, Date.now() + Math.round(pauseSeconds * 1000));
  if (response.ok && code && !PASSING.test(code) || [401, 403, 404].includes(response.status)) return failed(reason);
  throw new BossError(reason);
}
