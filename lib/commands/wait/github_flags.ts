// The flags that the GitHub waiters share.

import type { Env } from "../../base/env.ts";
import { messageOf, UsageError } from "../../base/errors.ts";
import { type Command, InvalidArgumentError, Option } from "../../cli/command.ts";
import { positiveNumber, repeatable, seconds } from "../../cli/values.ts";
import type { RunOptions } from "../../conditions/action.ts";
import type { ActivityOptions } from "../../conditions/activity.ts";
import type { Condition } from "../../conditions/condition.ts";
import { type GitHubOptions, onGitHub } from "../../conditions/github.ts";
import type { GitHub } from "../../github/client.ts";
import { viewerLogin } from "../../github/viewer.ts";
import { cursorFileOption, eventLimitOption, nonEmpty, runWaiter, type WaitFlags, withWaitFlags } from "./flags.ts";

export const GITHUB_CONTRACT =
  "Exits 0 with a summary on stdout, 124 on time-out, 75 for a temporary failure at start-up, " +
  "2 for bad usage or no token, and 1 otherwise. Retries network errors and rate limits.";

const SUCCESSES = ["success", "skipped", "neutral"];
const CONCLUSIONS = [...SUCCESSES, "failure", "cancelled", "timed_out", "action_required", "stale", "startup_failure"];

export type RunFlags = Omit<RunOptions, "successConclusion"> & { successConclusion?: string[] };
export type GitHubFlags = WaitFlags & GitHubOptions;
export type ActivityFlags = GitHubFlags & Omit<ActivityOptions, "self"> & { includeSelfComments?: boolean };

/** Adds the flags of every GitHub waiter. */
export function withGitHubFlags(command: Command): Command {
  command.option("--repo <repo>", "OWNER/NAME or a URL (default: this checkout's)");
  return withWaitFlags(command, 45)
    .addOption(cursorFileOption())
    .option("--state-file <path>", "a cursor file that is also kept, and started from, under a watch", nonEmpty)
    .addOption(seedOption())
    .option("--allow-unauthenticated", "with no token, poll slowly enough for 60 requests an hour");
}

/** Adds those, and the flags that choose among comments and the like. */
export function withActivityFlags(command: Command): Command {
  return withGitHubFlags(command)
    .option("--catch-up", "with no cursor yet, also report what exists already")
    .option("--include-self-comments", "also report your own comments and reviews")
    .option("--author <login>", "report only what this login did (repeatable)", commaList)
    .option("--ignore-author <login>", "pass over what this login did (repeatable)", commaList)
    .option(
      "--ignore-comment-pattern <regex>",
      "pass over texts that match, in any case (repeatable)",
      repeatable(pattern),
    )
    .option(
      "--actionable-only",
      "pass over commands to bots, empty reviews, and changes of status but merged and closed",
    )
    .option("--settle <seconds>", "after an event, wait for this much quiet, and report all as one", seconds)
    .addOption(eventLimitOption());
}

/** Adds the flags that say which runs of a workflow count, and which pass. */
export function withRunFlags(command: Command): Command {
  return command
    .option("--branch <branch>", "count only the runs on this branch")
    .option("--fail-fast", "end at the first failure")
    .option("--only-on-failure", "do not report success")
    .option("--success-conclusion <list>", `the conclusions that pass (default: ${SUCCESSES.join(",")})`, commaList)
    .option("--max-pages <count>", "how many pages of 100 runs to read", positiveNumber, 3);
}

/** Checks those flags, and fills in their defaults. */
export function runOptionsOf({ successConclusion = SUCCESSES, ...flags }: RunFlags): RunOptions {
  const unknown = successConclusion.find((conclusion) => !CONCLUSIONS.includes(conclusion));
  if (unknown) throw new UsageError(`${unknown} is not a conclusion`, `Choose from ${CONCLUSIONS.join(", ")}`);
  return { ...flags, branch: flags.branch || undefined, successConclusion };
}

function seedOption(): Option {
  const replays = ["catchUp", "sinceReviewId", "sinceReviewCommentId", "sinceIssueCommentId", "sinceReactionId"];
  return new Option("--seed-state", "save the present in that file as the baseline, and exit")
    .conflicts([...replays, "sincePrId", "sinceIssueId"]);
}

function pattern(value: string): RegExp {
  try {
    // Python's way to ignore case.
    return new RegExp(nonEmpty(value.replace(/^\(\?i\)/, "")), "i");
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

/** Connects, waits as the flags say, and prints the summary. */
export function runGitHubWaiter(
  flags: GitHubFlags,
  make: (github: GitHub, context: { env: Env; signal: AbortSignal }) => Condition | Promise<Condition>,
): Promise<void> {
  const env = Deno.env.toObject();
  return runWaiter(flags, (signal) => onGitHub((github) => make(github, { env, signal }), { ...flags, env, signal }));
}

/** The login whose comments are not to count. */
export async function selfOf(github: GitHub, flags: ActivityFlags, signal: AbortSignal): Promise<string | undefined> {
  return flags.includeSelfComments ? undefined : await viewerLogin(github, { signal });
}

/** Parses a flag that can be repeated, or given words with commas between them. */
function commaList(value: string, earlier: string[] = []): string[] {
  const words = value.split(",").map((word) => word.trim().toLowerCase()).filter(Boolean);
  if (words.length === 0) throw new InvalidArgumentError("It is empty.");
  return [...earlier, ...words];
}
