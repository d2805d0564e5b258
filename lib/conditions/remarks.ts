// Fetches the comments, reviews and reactions of a pull request or an issue.

import { CODEX_REVIEWER } from "../config/defaults.ts";
import type { GitHub } from "../github/client.ts";
import { type Activity, authorOf } from "./activity.ts";

/** A pull request or an issue. Its lists are read whole: a `since` would change the URL, and so forfeit the free 304. */
export interface Thread {
  github: GitHub;
  number: number;
  signal: AbortSignal;
}

interface Remark {
  id: number;
  user: { login: string } | null;
  body?: string | null;
  html_url: string;
}

/** The comments on the conversation. */
export async function comments({ github, number, signal }: Thread): Promise<Activity[]> {
  const listed = await github.list<Remark>(`issues/${number}/comments`, { signal });
  return listed.map((comment) => activityOf("issue_comment", comment));
}

/** The comments on lines. */
export async function reviewComments({ github, number, signal }: Thread): Promise<Activity[]> {
  const listed = await github.list<Remark & { path: string }>(`pulls/${number}/comments`, { signal });
  return listed.map((comment) => ({ ...activityOf("review_comment", comment), path: comment.path }));
}

/** The reviews that have been submitted. */
export async function reviews({ github, number, signal }: Thread): Promise<Activity[]> {
  const listed = await github.list<Remark & { state: string }>(`pulls/${number}/reviews`, { signal });
  return listed
    .filter(({ state }) => state !== "PENDING")
    .map((review) => ({ ...activityOf("review", review), state: review.state.toLowerCase() }));
}

/** Each `+1` of Codex's reviewer. A reaction has no page of its own, so it links to `url`. */
export async function codexPasses({ github, number, signal }: Thread, url: string): Promise<Activity[]> {
  type Reaction = Pick<Remark, "id" | "user"> & { content: string };
  const listed = await github.list<Reaction>(`issues/${number}/reactions`, { query: { content: "+1" }, signal });
  return listed
    .filter((reaction) => reaction.content === "+1" && authorOf(reaction) === CODEX_REVIEWER)
    .map(({ id }) => ({ kind: "pr_reaction", id, author: CODEX_REVIEWER, state: "+1", text: "", url }));
}

function activityOf(kind: Activity["kind"], remark: Remark): Activity {
  return { kind, id: remark.id, author: authorOf(remark), text: remark.body ?? "", url: remark.html_url };
}
