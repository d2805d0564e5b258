// Lists, reads and creates issues.

import type { CallOptions, GitHub } from "./client.ts";

const RELIST_MS = 600_000;

export interface Issue {
  number: number;
  title: string;
  state: "open" | "closed";
  /** Issues and pull requests share their numbers, and GitHub answers for both. */
  isPullRequest: boolean;
}

export interface RestIssue extends Omit<Issue, "isPullRequest"> {
  id: number;
  html_url: string;
  body?: string | null;
  user?: { login: string; type: string } | null;
  author_association?: string;
  pull_request?: object;
}

export interface OpenIssue {
  number: number;
  title: string;
  body: string;
  /** Its author, if that is a person who is no owner, member or collaborator. */
  outsider?: string;
}

/** What each client has read, since it last read the whole list. */
const listings = new WeakMap<GitHub, { at: number; newest: number; issues: OpenIssue[] }>();

/**
 * Every open issue, newest first. Unlike a search, this shows one that was made a moment ago.
 *
 * Each new issue shifts every page, so a fleet would pay for the whole list with each task. For some minutes after a
 * client has read it whole, it reads only the newest, and may still give an older one that has been closed.
 */
export async function listOpenIssues(github: GitHub, { signal }: CallOptions = {}): Promise<OpenIssue[]> {
  const last = listings.get(github);
  const known = last && Date.now() - last.at < RELIST_MS ? last : { at: Date.now(), newest: 0, issues: [] };
  const until = ({ number }: RestIssue): boolean => number <= known.newest;
  const items = await github.list<RestIssue>("issues", { query: { state: "open" }, until, signal });
  const oldestRead = items.at(-1)?.number ?? 0;
  const issues = [
    ...items.filter((item) => !item.pull_request).map(asOpenIssue),
    ...known.issues.filter(({ number }) => number < oldestRead),
  ];
  listings.set(github, { at: known.at, newest: items[0]?.number ?? 0, issues });
  return issues;
}

function asOpenIssue({ number, title, body, user, author_association = "" }: RestIssue): OpenIssue {
  const isOutsider = user?.type !== "Bot" && /NONE|FIRST_TIME|CONTRIBUTOR|MANNEQUIN/.test(author_association);
  return { number, title, body: body ?? "", ...isOutsider ? { outsider: user?.login ?? "ghost" } : {} };
}

export async function getIssue(github: GitHub, number: number, options: CallOptions = {}): Promise<Issue> {
  const { title, state, pull_request } = await github.get<RestIssue>(`issues/${number}`, options);
  return { number, title, state, isPullRequest: Boolean(pull_request) };
}

/** Opens an issue and returns its number. After a temporary failure it may exist: look before calling this again. */
export async function createIssue(
  github: GitHub,
  { title, body, assignee }: { title: string; body: string; assignee?: string },
  options: CallOptions = {},
): Promise<number> {
  const assignees = assignee ? [assignee] : [];
  return (await github.post<RestIssue>("issues", { title, body, assignees }, options)).number;
}
