// `boss kill`: stops workers and keeps their work.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { dropUnstarted } from "../lifecycle.ts";
import { note } from "../terminal/output.ts";
import { kill } from "../workers/control/kill.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { openContext } from "./shared/context.ts";
import { forEachWorker } from "./shared/each.ts";
import { statusOption } from "./shared/flags.ts";

interface Flags {
  all?: boolean;
  status?: string;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("kill", {
    summary: "End workers' sessions and all that they started, and keep their work",
    details: "A killed worker stays down until `boss resume NAME`. A task that has not started is dropped.\n" +
      "Without --all, --status takes only this repository's workers.",
    examples: ["boss kill review-sdha", "boss kill --status queued", "boss kill --all"],
  })
    .argument("[workers...]")
    .option("--all", "every worker, of every repository")
    .addOption(statusOption())
    .option("--json", "print JSON")
    .action(run);
}

async function run(names: string[], { all, status, json }: Flags): Promise<void> {
  if (names.length > 0 ? all : !all && !status) {
    throw new UsageError("Name the workers to kill, or give --all or --status");
  }
  using context = openContext();
  const { store, env } = context;
  const repo = names.length > 0 ? undefined : await scopeOf(env, { all });
  const followed = names.length > 0 ? [] : store.workers.cleanedButFollowed(repo);
  const chosen = [
    ...await selectWorkers(store, { names, status, repo, mayBeFollowed: true }),
    ...followed.filter((worker) => status === undefined || worker.status === status),
  ];
  const workers = names.length > 0 ? chosen : chosen.filter(({ stage }) => stage !== "killed");
  if (workers.length === 0) note("There is no worker to kill");
  // Otherwise the supervisor would give them the slots of the first to be killed.
  dropUnstarted(store, workers);
  await forEachWorker(workers, { json }, async (worker) => {
    const outcome = await kill(store, worker);
    if (worker.stage === "cleaned") {
      return { outcome: "killed", text: `Stopped following the pull request of ${worker.name}` };
    }
    const text = outcome === "killed"
      ? `Killed ${worker.name}; its work is in ${worker.dir}${worker.host ? ` on ${worker.host}` : ""}`
      : `Dropped ${worker.name}, which had not started`;
    return { outcome, text };
  });
}
