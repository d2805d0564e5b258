// `boss wait action`: waits for a commit's workflow runs.

import { UsageError } from "../../base/errors.ts";
import { type Command, defineCommand } from "../../cli/command.ts";
import { positiveNumber, repeatable } from "../../cli/values.ts";
import { type ActionOptions, workflowResult } from "../../conditions/action.ts";
import { nonEmpty } from "./flags.ts";
import { commaList, GITHUB_CONTRACT, type GitHubFlags, runGitHubWaiter, withGitHubFlags } from "./github_flags.ts";

const SUCCESSES = ["success", "skipped", "neutral"];
const CONCLUSIONS = [...SUCCESSES, "failure", "cancelled", "timed_out", "action_required", "stale", "startup_failure"];

type Flags = GitHubFlags & Omit<ActionOptions, "env" | "successConclusion"> & { successConclusion?: string[] };

export function command(): Command {
  const action = defineCommand("action", {
    summary: "Wait for a commit's GitHub Actions workflows to end",
    details: `A failed workflow is an event like any other: the first line says success or failure. ${GITHUB_CONTRACT}`,
    examples: ["boss wait action --sha HEAD", "boss wait action --sha 4f2a9c1 --workflow CI --workflow lint.yml"],
  })
    .requiredOption("--sha <commit>", "a SHA, whole or short, or a ref", nonEmpty)
    .option("--workflow <names...>", "by name or file name (default: all the commit's runs)", repeatable(nonEmpty))
    .option("--branch <branch>", "count only the runs on this branch")
    .option("--fail-fast", "end at the first failure")
    .option("--success-conclusion <list>", `the conclusions that pass (default: ${SUCCESSES.join(",")})`, commaList)
    .option("--max-pages <count>", "how many pages of 100 runs to read", positiveNumber, 3);
  return withGitHubFlags(action).action(wait);
}

function wait({ successConclusion = SUCCESSES, ...flags }: Flags): Promise<void> {
  const unknown = successConclusion.find((conclusion) => !CONCLUSIONS.includes(conclusion));
  if (unknown) throw new UsageError(`${unknown} is not a conclusion`, `Choose from ${CONCLUSIONS.join(", ")}`);
  const branch = flags.branch || undefined;
  return runGitHubWaiter(
    flags,
    (github, { env }) => workflowResult(github, { ...flags, branch, successConclusion, env }),
  );
}
