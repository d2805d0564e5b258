// Reads a pull request that is to be adopted.

import type { PullRequestHead } from "../git/pull_request.ts";
import type { CallOptions, GitHub } from "./client.ts";
import { isRefusal } from "./errors.ts";
import { isSameLogin } from "./reviewers/registry.ts";
import { viewerLogin } from "./viewer.ts";

interface RestPullRequest {
  title: string;
  html_url: string;
  state: string;
  merged_at: string | null;
  base: { repo: { full_name: string } };
  head: { ref: string; sha: string; repo: { full_name: string } | null };
}

export interface Adoptable extends PullRequestHead {
  url: string;
  title: string;
}

/** An open pull request to whose branch the user can push, or else why it is none. */
export async function readAdoptable(
  github: GitHub,
  number: number,
  options: CallOptions = {},
): Promise<Adoptable | string> {
  const pr = await github.get<RestPullRequest>(`pulls/${number}`, options).catch((error) => {
    if (!isRefusal(error, 404)) throw error;
  });
  if (!pr) return `there is no pull request #${number}`;
  if (pr.state !== "open") return `#${number} has been ${pr.merged_at ? "merged" : "closed"}`;
  const { title, html_url: url, head: { ref: branch, sha: head, repo }, base } = pr;
  if (repo?.full_name === base.repo.full_name) return { number, url, title, branch, head };
  // An agent would run whatever that code says, and could not push its fixes.
  if (!repo || !isSameLogin(repo.full_name.split("/")[0]!, await viewerLogin(github, options) ?? "")) {
    return `#${number} is from a fork that is not yours`;
  }
  return { number, url, title, branch, head, isFromFork: true };
}
