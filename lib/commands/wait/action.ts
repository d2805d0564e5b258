// `boss wait action`: waits for a commit's workflow runs.

import { type Command, defineCommand } from "../../cli/command.ts";
import { repeatable } from "../../cli/values.ts";
import { workflowResult } from "../../conditions/action.ts";
import { nonEmpty } from "./flags.ts";
import {
  GITHUB_CONTRACT,
  type GitHubFlags,
  type RunFlags,
  runGitHubWaiter,
  runOptionsOf,
  withGitHubFlags,
  withRunFlags,
} from "./github_flags.ts";

export function command(): Command {
  const action = defineCommand("action", {
    summary: "Wait for a commit's GitHub Actions workflows to end",
    details: "A failed workflow is an event like any other: the first line says success or failure. " +
      `With --only-on-failure, success exits 64, which a watch takes for nothing to report. ${GITHUB_CONTRACT}`,
    examples: ["boss wait action --sha HEAD", "boss wait action --sha 4f2a9c1 --workflow CI --workflow lint.yml"],
  })
    .requiredOption("--sha <commit>", "a SHA, whole or short, or a ref", nonEmpty)
    .option("--workflow <names...>", "by name or file name (default: all the commit's runs)", repeatable(nonEmpty));
  return withGitHubFlags(withRunFlags(action)).action(wait);
}

function wait(flags: GitHubFlags & RunFlags & { sha: string }): Promise<void> {
  const options = { ...runOptionsOf(flags), sha: flags.sha };
  return runGitHubWaiter(flags, (github, { env }) => workflowResult(github, { ...options, env }));
}
