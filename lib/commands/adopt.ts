// `boss adopt`: follows pull requests that boss did not start.

import { AGENTS } from "../agents/registry.ts";
import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { profileOf } from "../config/load.ts";
import { readAdoptable } from "../github/adoptable.ts";
import { connect } from "../github/client.ts";
import { isSameRepo, parseUrl, type Repo, repoSlug } from "../github/repository.ts";
import { checkWorkerName } from "../tasks/names.ts";
import { show } from "../tasks/subject.ts";
import { requireGitHub } from "../workers/dispatch/project.ts";
import { adoptionSpec } from "../workers/dispatch/request.ts";
import { runDispatch } from "./shared/dispatch.ts";
import { type DispatchFlags, withDispatchFlags } from "./shared/dispatch_flags.ts";

/** These are open already. */
const NO_LIMIT_ON_PULL_REQUESTS = { max_open_prs: Number.MAX_SAFE_INTEGER };

export function command(): Command {
  const adopt = defineCommand("adopt", {
    summary: "Follow existing pull requests, and wake an agent only when one has something to fix",
    details: "Each gets a worker on its own branch. If that branch has a worktree, as from tp, the worker uses it.\n" +
      "Boss never removes a branch or a worktree that it did not make. Even --dry-run reads from GitHub.",
    examples: ["boss adopt 151 152", "boss adopt 151 --name parser --profile claude"],
  })
    .argument("<pull-requests...>", "their numbers or URLs")
    .option("--name <name>", "the worker's name, for one pull request (default: pr-N)");
  return withDispatchFlags(adopt).action(run);
}

async function run(words: string[], flags: DispatchFlags & { name?: string }): Promise<void> {
  const { name, baseRef } = flags;
  if (name !== undefined) checkWorkerName(name);
  if (baseRef !== undefined) throw new UsageError("A pull request has its base already", "Leave out --base-ref");
  await runDispatch(flags, async ({ project, env, settings }) => {
    if (!AGENTS[profileOf(settings, settings.profile).agent]) {
      throw new UsageError(`The profile ${settings.profile} runs a plain program, which takes no requests for fixes`);
    }
    const repo = requireGitHub(project);
    const numbers = [...new Set(words.map((word) => numberOf(word, repo)))];
    if (name !== undefined && numbers.length > 1) {
      throw new UsageError(`--name is for one pull request, and there are ${numbers.length}`);
    }
    const github = await connect(repo, env);
    const specs = [];
    for (const number of numbers) specs.push(adoptionSpec(number, await readAdoptable(github, number), name));
    return { specs, issues: "none" };
  }, NO_LIMIT_ON_PULL_REQUESTS);
}

function numberOf(word: string, repo: Repo): number {
  const [, url, number] = /^(?:#?|(https?:.*)\/pull\/)([1-9]\d{0,8})(?:[/?#].*)?$/.exec(word) ?? [];
  if (!number) throw new UsageError(`${show(word)} is not a pull request`, "Give its number, or its URL");
  const its = url === undefined ? repo : parseUrl(url, {});
  if (its && isSameRepo(its, repo)) return Number(number);
  throw new UsageError(
    `${show(word)} is not a pull request of ${repoSlug(repo)}`,
    "Give --repo, or go to its checkout",
  );
}
