// The flags that the GitHub waiters share.

/** The flags that the GitHub waiters share. */
import type { Env } from "../../base/env.ts";
import { type Command, InvalidArgumentError } from "../../cli/command.ts";
import type { ActivityOptions } from "../../conditions/activity.ts";
import type { Condition } from "../../conditions/condition.ts";
import { type GitHubOptions, onGitHub } from "../../conditions/github.ts";
import type { GitHub } from "../../github/client.ts";
import { viewerLogin } from "../../github/viewer.ts";
import { cursorFileOption, eventLimitOption, runWaiter, type WaitFlags, withWaitFlags } from "./flags.ts";

export const GITHUB_CONTRACT =
  "Exits 0 with a summary on stdout, 124 on time-out, 75 for a temporary failure at start-up, " +
  "2 for bad usage or no token, and 1 otherwise. Retries network errors and rate limits.";

export type GitHubFlags = WaitFlags & GitHubOptions;
export type ActivityFlags = GitHubFlags & Omit<ActivityOptions, "self"> & { includeSelfComments?: boolean };

/** Adds the flags of every GitHub waiter. */
export function withGitHubFlags(command: Command): Command {
  command.option("--repo <repo>", "OWNER/NAME or a URL (default: this checkout's)");
  return withWaitFlags(command, 45)
    .addOption(cursorFileOption())
    .option("--allow-unauthenticated", "with no token, poll slowly enough for 60 requests an hour");
}

/** Adds those, and the flags that choose among comments and the like. */
export function withActivityFlags(command: Command): Command {
  return withGitHubFlags(command)
    .option("--catch-up", "with no cursor yet, also report what exists already")
    .option("--include-self-comments", "also report your own comments and reviews")
    .option("--author <login>", "report only what this login did (repeatable)", commaList)
    .option("--ignore-author <login>", "pass over what this login did (repeatable)", commaList)
    .addOption(eventLimitOption());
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
export function commaList(value: string, earlier: string[] = []): string[] {
  const words = value.split(",").map((word) => word.trim().toLowerCase()).filter(Boolean);
  if (words.length === 0) throw new InvalidArgumentError("It is empty.");
  return [...earlier, ...words];
}
