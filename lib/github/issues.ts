import type { CallOptions, GitHub } from "./client.ts";

export interface Issue {
  number: number;
  title: string;
  state: "open" | "closed";
  /** Issues and pull requests share their numbers, and GitHub answers for both. */
  isPullRequest: boolean;
}

interface RestIssue extends Omit<Issue, "isPullRequest"> {
  id: number;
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

/** Every open issue, newest first. Unlike a search, this shows one that was made a moment ago. */
export async function listOpenIssues(
  github: GitHub,
  { signal }: CallOptions = {},
): Promise<OpenIssue[]> {
  const items = await github.list<RestIssue>("issues", { query: { state: "open" }, signal });
  return items.filter((item) => !item.pull_request).map(({ number, title, body, user, author_association = "" }) => {
    const isOutsider = user?.type !== "Bot" && /NONE|FIRST_TIME|CONTRIBUTOR|MANNEQUIN/.test(author_association);
    return { number, title, body: body ?? "", ...isOutsider ? { outsider: user?.login ?? "ghost" } : {} };
  });
}

export async function getIssue(github: GitHub, number: number, options: CallOptions = {}): Promise<Issue> {
  const { title, state, pull_request } = await github.get<RestIssue>(`issues/${number}`, options);
  return { number, title, state, isPullRequest: Boolean(pull_request) };
}

/** Opens an issue and gives its number. After a temporary failure it may exist: look before calling this again. */
export async function createIssue(
  github: GitHub,
  { title, body, assignee }: { title: string; body: string; assignee?: string },
  options: CallOptions = {},
): Promise<number> {
  const assignees = assignee ? [assignee] : [];
  return (await github.post<RestIssue>("issues", { title, body, assignees }, options)).number;
}
