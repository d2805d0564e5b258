// `boss clean`: removes workers with their worktrees.

import { limiter } from "../base/async.ts";
import { BossError, UsageError } from "../base/errors.ts";
import { basename } from "../base/paths.ts";
import { plural, shellQuote } from "../base/text.ts";
import { type Command, defineCommand, Option } from "../cli/command.ts";
import { LOCAL } from "../config/settings.ts";
import type { Unsaved } from "../hosts/host.ts";
import { describeUnsaved } from "../hosts/unsaved.ts";
import { contextOf } from "../sessions/context.ts";
import { ownBranch, type Worker } from "../store/worker.ts";
import { canAsk, confirm } from "../terminal/input.ts";
import { note, print, printJson } from "../terminal/output.ts";
import { checkCleanable, clean, type CleanResult } from "../workers/control/clean.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { listSpares } from "../workers/spare_notes.ts";
import { dropSpares } from "../workers/spares.ts";
import { failQuietly, openContext } from "./shared/context.ts";
import { forEachWorker, type Result } from "./shared/each.ts";
import { statusOption } from "./shared/flags.ts";

interface Flags {
  status?: string;
  all?: boolean;
  spares?: boolean;
  dryRun?: boolean;
  force?: boolean;
  yes?: boolean;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("clean", {
    summary: "Kill workers, and remove their worktrees and local branches",
    details:
      "With no name or status, it takes this repository's done-ish workers. It refuses work that exists nowhere " +
      "else.\nFiles that git ignores are removed with the worktree. What an adopted worker found there stays.",
    examples: [
      "boss clean",
      "boss clean --status waiting-human --dry-run",
      "boss clean review-sdha --force",
      "boss clean --spares",
    ],
  })
    .argument("[workers...]")
    .addOption(statusOption())
    .option("--all", "those of every repository, not only this one")
    .addOption(new Option("--spares", "remove the spare worktrees, and no worker").conflicts("status"))
    .option("--dry-run", "show what would be removed")
    .option("-y, --yes", "do not ask")
    .option("--force", "do not ask, and keep unsaved work under refs/boss/rescue/")
    .option("--json", "print JSON")
    .action((names: string[], flags: Flags) => flags.spares ? removeSpares(names, flags) : run(names, flags));
}

/** It does not ask, since a spare holds nobody's work. */
async function removeSpares(names: string[], flags: Flags): Promise<void> {
  if (names.length > 0) {
    throw new UsageError("--spares takes no workers", "Clean the workers first, and then the spares");
  }
  using context = openContext();
  const { store, env } = context;
  const repo = await scopeOf(env, flags);
  const { spares, failures } = await (flags.dryRun ? listSpares(store, repo) : dropSpares(store, env, repo));
  for (const failure of failures) note(`boss: ${failure}`);
  if (failures.length > 0) failQuietly();
  const [outcome, verb] = flags.dryRun ? ["planned", "Would remove"] : ["cleaned", "Removed"];
  if (flags.json) {
    return printJson(
      spares.map(({ path, repo, host = LOCAL }) => ({ name: basename(path), outcome, path, repo, host })),
    );
  }
  if (spares.length + failures.length === 0) note(`There is no spare worktree${repo ? ` of ${repo}` : ""}`);
  for (const { path, host } of spares) print(`${verb} the spare worktree ${host ? `${host}:` : ""}${path}`);
}

async function run(names: string[], flags: Flags): Promise<void> {
  using context = openContext();
  const { store, env } = context;
  const { force = false, dryRun } = flags;
  const status = flags.status ?? (names.length > 0 ? undefined : "done-ish");
  const repo = names.length > 0 ? undefined : await scopeOf(env, flags);
  const workers = await selectWorkers(store, { names, status, mayBeFollowed: true, repo });
  if (workers.length === 0) note(`No worker here is ${status}`);

  const limit = limiter(4);
  const check = (worker: Worker) => limit(() => checkCleanable(contextOf(store, worker), { force }));
  const checks = new Map(workers.map((worker) => [worker, check(worker)]));
  const verdicts = await Promise.allSettled(checks.values());
  const cleanable = workers.filter((_, index) => verdicts[index]!.status === "fulfilled");
  if (!force && !dryRun && !flags.yes && cleanable.length > 0) await askFirst(cleanable);

  await forEachWorker(workers, flags, async (worker) => {
    const unsaved = await checks.get(worker);
    return dryRun ? planned(worker, unsaved) : cleaned(worker, await clean(store, worker, { force }));
  });
}

function planned(worker: Worker, unsaved: Unsaved | undefined): Result {
  const keeps = unsaved ? `, and keep its work: ${describeUnsaved(unsaved, ownBranch(worker))}` : "";
  return { outcome: "planned", text: `Would remove ${describe(worker)}${keeps}` };
}

function cleaned({ name, repo, dir, host, site }: Worker, { rescueRef: ref, directory }: CleanResult): Result {
  const lines = [
    `Removed ${name}${ref ? `; its unsaved work is kept as ${ref}` : ""}`,
    ref &&
    `  Get it back${host ? ` on ${host}` : ""} with \`git -C ${shellQuote(site?.repo ?? repo)} branch rescued-${
      basename(ref)
    } ${ref}\``,
    directory === "borrowed" && `  Boss did not make ${dir}, so it stays`,
    directory === "replaced" && `  ${dir} is no longer a worktree, so it was left as it is`,
  ];
  return { outcome: "cleaned", text: lines.filter(Boolean).join("\n"), rescue: ref ?? null };
}

function describe(worker: Worker): string {
  if (worker.adoptedPr && worker.base) {
    return `${worker.name}: ${worker.dir} and ${ownBranch(worker)}, if boss made them`;
  }
  return `${worker.name}: ${
    worker.base
      ? `${worker.dir} and ${ownBranch(worker)}${worker.host ? ` on ${worker.host}` : ""}`
      : "a task that has not started"
  }`;
}

async function askFirst(workers: Worker[]): Promise<void> {
  workers.map(describe).forEach(note);
  const what = plural(workers.length, "worker");
  if (!canAsk()) throw new UsageError(`--yes is required to remove ${what} non-interactively`);
  if (!await confirm(`Remove ${what}?`)) throw new BossError("Nothing was removed");
}
