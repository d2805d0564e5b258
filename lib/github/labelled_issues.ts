// Lists the open issues that have some labels, and that a worker may be set on.

import type { CallOptions, GitHub } from "./client.ts";
import type { RestIssue } from "./issues.ts";
import { trustChecker } from "./trust.ts";

export interface LabelledIssues {
  /** Oldest first. */
  issues: { number: number; url: string; title: string }[];
  /** The numbers of those that were left out because a stranger wrote them. */
  strangers: number[];
}

interface IssueEvent {
  id: number;
  event: string;
  actor?: { login: string; type: string } | null;
  label?: { name: string };
}

/** A stranger's issue counts only if a trusted person added each label: an issue template adds its own as the author. */
export async function listLabelledIssues(
  github: GitHub,
  labels: string[],
  options: CallOptions = {},
): Promise<LabelledIssues> {
  const isTrusted = trustChecker(github, options);
  async function isVouchedFor({ number, user }: RestIssue): Promise<boolean> {
    if (labels.length === 0) return false;
    const events = await github.list<IssueEvent>(`issues/${number}/events`, options);
    for (const name of labels) {
      const { actor } = events.findLast(({ event, label }) =>
        event === "labeled" && label?.name.toLowerCase() === name.toLowerCase()
      ) ?? {};
      // A bot labels by what the issue says, which is the stranger's to choose.
      if (actor?.type !== "User" || actor.login === user?.login || !await isTrusted(actor.login)) {
        return false;
      }
    }
    return true;
  }

  const query = { state: "open", direction: "asc", labels: labels.join(",") || undefined };
  const found: LabelledIssues = { issues: [], strangers: [] };
  for (const issue of await github.list<RestIssue>("issues", { ...options, query })) {
    const { number, title, html_url: url, user, author_association, pull_request } = issue;
    if (pull_request) continue;
    if (await isTrusted(user?.login, author_association) || await isVouchedFor(issue)) {
      found.issues.push({ number, url, title });
    } else found.strangers.push(number);
  }
  return found;
}
