// `boss wait pr`: waits for activity on a pull request, or a new one.

import { UsageError } from "../../base/errors.ts";
import { type Command, defineCommand } from "../../cli/command.ts";
import { positiveNumber, repeatable, wholeNumber } from "../../cli/values.ts";
import { arrivals } from "../../conditions/arrivals.ts";
import { pullRequestActivity } from "../../conditions/pull_request.ts";
import { nonEmpty } from "./flags.ts";
import {
  type ActivityFlags,
  GITHUB_CONTRACT,
  type RunFlags,
  runGitHubWaiter,
  runOptionsOf,
  selfOf,
  withActivityFlags,
  withRunFlags,
} from "./github_flags.ts";

interface Flags extends ActivityFlags, RunFlags {
  pr?: number;
  newCommits?: boolean;
  sha?: string;
  newPrs?: boolean;
  sinceReviewId?: number;
  sinceReviewCommentId?: number;
  sinceIssueCommentId?: number;
  sinceReactionId?: number;
  sincePrId?: number;
}

export function command(): Command {
  const pr = defineCommand("pr", {
    summary: "Wait for activity on a pull request, or for a new one",
    details:
      `Activity is a review, a comment, an edit of either, a change of status, or Codex's +1. ${GITHUB_CONTRACT}`,
    examples: [
      "boss wait pr --pr 151",
      "boss wait pr --pr 151 --workflow CI --actionable-only --settle 20",
      "boss wait pr --repo ai4curation/ai-gene-review --new-prs --timeout 0",
    ],
  })
    .option("--pr <number>", "the pull request to follow", positiveNumber)
    .option("--new-prs", "wait for a new pull request instead")
    .option("--new-commits", "a new head commit is an event too, as it is with any flag from Avibe 3")
    .option(
      "--workflow <names...>",
      "the end of these workflows on the head commit is an event too",
      repeatable(nonEmpty),
    )
    .option("--sha <commit>", "follow them on this commit instead", nonEmpty);
  return withActivityFlags(withRunFlags(pr))
    .option("--since-review-id <id>", "with no cursor yet, report the reviews after this one", wholeNumber)
    .option("--since-review-comment-id <id>", "the same, for comments on lines", wholeNumber)
    .option("--since-issue-comment-id <id>", "the same, for comments on the conversation", wholeNumber)
    .option("--since-reaction-id <id>", "the same, for reactions", wholeNumber)
    .option("--since-pr-id <id>", "the same, for --new-prs: an id, not a number", wholeNumber)
    .action(wait);
}

function wait(flags: Flags): Promise<void> {
  const { pr, newPrs } = flags;
  if (Boolean(pr) === Boolean(newPrs)) throw new UsageError("Give either --pr NUMBER or --new-prs");
  if (newPrs && (flags.workflow || flags.newCommits)) throw new UsageError("--workflow and --new-commits need --pr");
  if (
    !flags.workflow && (flags.sha || flags.branch || flags.failFast || flags.onlyOnFailure || flags.successConclusion)
  ) {
    throw new UsageError(
      "The flags for workflow runs need --workflow",
      "Name the workflows, or use `boss wait action`",
    );
  }
  const runs = flags.workflow && { ...runOptionsOf(flags), sha: flags.sha };
  // Avibe 3 always reports a push. A command line with none of its flags may be older, and is to print what it did.
  const { workflow, stateFile, actionableOnly, settle, ignoreCommentPattern } = flags;
  const newCommits = [flags.newCommits, workflow, stateFile, actionableOnly, settle, ignoreCommentPattern].some(
    Boolean,
  );
  const sinceIds = {
    review: flags.sinceReviewId,
    review_comment: flags.sinceReviewCommentId,
    issue_comment: flags.sinceIssueCommentId,
    pr_reaction: flags.sinceReactionId,
  };
  return runGitHubWaiter(flags, async (github, { env, signal }) => {
    if (!pr) return arrivals(github, "pull_request", { ...flags, sinceId: flags.sincePrId });
    const self = await selfOf(github, flags, signal);
    return pullRequestActivity(github, pr, { ...flags, sinceIds, self, newCommits, ci: runs && { ...runs, env } });
  });
}
