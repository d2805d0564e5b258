// The flags of every command that starts workers.

import { type Command, InvalidArgumentError, Option } from "../../cli/command.ts";
import { positiveNumber, repeatable } from "../../cli/values.ts";
import { type Budget, BUDGET_FORM, parseBudget } from "../../config/budget.ts";

export const MAX_WITHOUT_ASKING = 3;

export interface DispatchFlags {
  profile?: string;
  repo?: string;
  baseRef?: string;
  jobs?: number;
  host?: string[];
  budget?: Budget;
  notify?: string;
  quietReports?: boolean;
  supervise: boolean;
  follow?: boolean;
  clean?: boolean;
  again?: boolean;
  dryRun?: boolean;
  yes?: boolean;
  json?: boolean;
}

/** Adds the flags that `review`, `run`, `new` and `adopt` share. */
export function withDispatchFlags(command: Command): Command {
  return command
    .option("--profile <name>", "the agent to run: codex, claude, or a profile of yours (default: codex)")
    .option("--repo <repo>", "a path, OWNER/REPO or URL, cloned if need be (default: the tp profile's, else this one)")
    .option("--base-ref <ref>", "what to branch from (default: the remote's default branch, freshly fetched)")
    .option("--host <name>", "where the workers run: local, or a host of yours; repeatable", repeatable(String))
    .option("--jobs <count>", "how many agents may work at once; the rest are queued (default: 8)", positiveNumber)
    .option("--budget <amount>", `start no more tasks once they have used this: ${BUDGET_FORM}`, budget)
    .option("--notify <key>", "where reports go (default: the notify setting, or the agent that runs this)")
    .option("--quiet-reports", "report only what needs you, and one summary at the end")
    .option("--follow", "then wait until boss has nothing more to do for them")
    .option("--clean", "remove each worker once it is done")
    .addOption(
      new Option("--no-supervise", "start at once, with no queue and no automation")
        .conflicts(["follow", "clean", "notify", "jobs", "budget", "quietReports"]),
    )
    .option("--again", "also do the tasks that were done before, or that someone has a pull request for")
    .option("--dry-run", "show the plan; create nothing, and use no network")
    .option("-y, --yes", `do not ask before starting more than ${MAX_WITHOUT_ASKING} tasks`)
    .option("--json", "print JSON");
}

/** Parses `42` or `#42`. */
export function issueNumber(value: string): number {
  return positiveNumber(value.replace(/^#/, ""));
}

function budget(value: string): Budget {
  const parsed = parseBudget(value);
  if (!parsed) throw new InvalidArgumentError(`Expected ${BUDGET_FORM}.`);
  return parsed;
}
