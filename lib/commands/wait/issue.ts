// `boss wait issue`: waits for a comment on an issue, or a new issue.

import { UsageError } from "../../base/errors.ts";
import { type Command, defineCommand } from "../../cli/command.ts";
import { positiveNumber, wholeNumber } from "../../cli/values.ts";
import { arrivals } from "../../conditions/arrivals.ts";
import { issueActivity } from "../../conditions/issue.ts";
import { type ActivityFlags, GITHUB_CONTRACT, runGitHubWaiter, selfOf, withActivityFlags } from "./github_flags.ts";

interface Flags extends ActivityFlags {
  issue?: number;
  newIssues?: boolean;
  sinceIssueCommentId?: number;
  sinceIssueId?: number;
}

export function command(): Command {
  const issue = defineCommand("issue", {
    summary: "Wait for a comment on an issue, or for a new issue",
    details: GITHUB_CONTRACT,
    examples: ["boss wait issue --issue 157", "boss wait issue --new-issues --cursor-file issues.json"],
  })
    .option("--issue <number>", "the issue to follow", positiveNumber)
    .option("--new-issues", "wait for a new issue instead");
  return withActivityFlags(issue)
    .option("--since-issue-comment-id <id>", "with no cursor yet, report the comments after this one", wholeNumber)
    .option("--since-issue-id <id>", "the same, for --new-issues: an id, not a number", wholeNumber)
    .action(wait);
}

function wait(flags: Flags): Promise<void> {
  const { issue, newIssues } = flags;
  if (Boolean(issue) === Boolean(newIssues)) throw new UsageError("Give either --issue NUMBER or --new-issues");
  const sinceIds = { issue_comment: flags.sinceIssueCommentId };
  return runGitHubWaiter(flags, async (github, { signal }) => {
    if (!issue) return arrivals(github, "issue", { ...flags, sinceId: flags.sinceIssueId });
    return issueActivity(github, issue, { ...flags, sinceIds, self: await selfOf(github, flags, signal) });
  });
}
