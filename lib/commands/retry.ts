// `boss retry`: gives many workers fresh counts and a new try.

import { BossError, UsageError } from "../base/errors.ts";
import { plural, squash } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { contextOf } from "../sessions/context.ts";
import type { Worker } from "../store/worker.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { canAsk, confirm } from "../terminal/input.ts";
import { note } from "../terminal/output.ts";
import { checkRetryable, retry } from "../workers/control/retry.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { hasReason, isChosenByReason } from "../workers/fleet/next_command.ts";
import { openContext } from "./shared/context.ts";
import { MAX_WITHOUT_ASKING } from "./shared/dispatch_flags.ts";
import { forEachWorker } from "./shared/each.ts";
import { statusOption } from "./shared/flags.ts";

interface Flags {
  status?: string;
  reason?: string;
  all?: boolean;
  dryRun?: boolean;
  yes?: boolean;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("retry", {
    summary: "Give workers fresh counts and a new try, as slots come free",
    details: "With no name or status, it takes this repository's waiting-human workers, failed starts included.\n" +
      "It lifts a pause that their failures caused. A worker that you killed is taken only by name.",
    examples: ["boss retry review-sdha", 'boss retry --reason "no pull request" --dry-run', "boss retry --yes"],
  })
    .argument("[workers...]")
    .addOption(statusOption())
    .option("--reason <text>", "only those whose reason contains this, in any case")
    .option("--all", "those of every repository, not only this one")
    .option("--dry-run", "show who would be tried again")
    .option("-y, --yes", `do not ask before retrying more than ${MAX_WITHOUT_ASKING} workers`)
    .option("--json", "print JSON")
    .action(run);
}

async function run(names: string[], flags: Flags): Promise<void> {
  using context = openContext();
  const { store, env } = context;
  const { reason = "", dryRun, yes } = flags;
  const status = flags.status ?? (names.length > 0 ? undefined : "waiting-human");
  const workers = (await selectWorkers(store, { names, status, repo: await scopeOf(env, flags) }))
    .filter((worker) => (names.length > 0 ? hasReason : isChosenByReason)(worker, reason));
  if (workers.length === 0) note(`No worker here is ${status ?? "named"}${reason && " with that reason"}`);
  if (!dryRun && !yes && workers.length > MAX_WITHOUT_ASKING) await askFirst(workers);

  await forEachWorker(workers, flags, (worker) =>
    Promise.try(() => {
      (dryRun ? checkRetryable : retry)(contextOf(store, worker));
      return dryRun
        ? { outcome: "planned", text: `Would retry ${describe(worker)}` }
        : { outcome: "retried", text: `${worker.name} will be tried again` };
    }));
  if (!dryRun && workers.length > 0) await ensureSupervisor(store, env);
}

function describe({ name, reason }: Worker): string {
  return `${name}: ${squash(reason, 200)}`;
}

async function askFirst(workers: Worker[]): Promise<void> {
  workers.map(describe).forEach((line) => note(line));
  const what = plural(workers.length, "worker");
  if (!canAsk()) throw new UsageError(`--yes is required to retry ${what} non-interactively`);
  if (!await confirm(`Retry ${what}?`)) throw new BossError("Nothing was retried");
}
