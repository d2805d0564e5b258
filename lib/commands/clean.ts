import { limiter } from "../base/async.ts";
import { BossError, UsageError } from "../base/errors.ts";
import { plural, shellQuote } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { sessionOf } from "../sessions/session.ts";
import type { Worker } from "../store/worker.ts";
import { canAsk, confirm } from "../terminal/input.ts";
import { note } from "../terminal/output.ts";
import { checkCleanable, clean } from "../workers/clean.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { describeUnsaved } from "../workers/unsaved.ts";
import { openContext } from "./shared/context.ts";
import { forEachWorker } from "./shared/each.ts";
import { statusOption } from "./shared/flags.ts";

interface Flags {
  status?: string;
  all?: boolean;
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
      "else.\nFiles that git ignores are removed with the worktree.",
    examples: ["boss clean", "boss clean --status waiting-human --dry-run", "boss clean review-sdha --force"],
  })
    .argument("[workers...]")
    .addOption(statusOption())
    .option("--all", "those of every repository, not only this one")
    .option("--dry-run", "show what would be removed")
    .option("-y, --yes", "do not ask")
    .option("--force", "do not ask, and keep unsaved work under refs/boss/rescue/")
    .option("--json", "print JSON")
    .action(run);
}

async function run(names: string[], flags: Flags): Promise<void> {
  using context = openContext();
  const { store, env } = context;
  const { force = false, dryRun } = flags;
  const status = flags.status ?? (names.length > 0 ? undefined : "done-ish");
  const workers = await selectWorkers(store, { names, status, repo: await scopeOf(env, flags) });
  if (workers.length === 0) note(`No worker here is ${status}`);

  const fewAtATime = limiter(4);
  const checks = workers.map((worker) => fewAtATime(() => checkCleanable(sessionOf(store, worker), { force })));
  const verdicts = await Promise.allSettled(checks);
  const cleanable = workers.filter((_, index) => verdicts[index]!.status === "fulfilled");
  if (!force && !dryRun && !flags.yes && cleanable.length > 0) await askFirst(cleanable);

  await forEachWorker(workers, flags, async (worker) => {
    const { name, dir, branch, repo } = worker;
    const unsaved = await checks[workers.indexOf(worker)];
    if (dryRun) {
      const keeps = unsaved ? `, and keep its work: ${describeUnsaved(unsaved, branch)}` : "";
      return { outcome: "planned", text: `Would remove ${name}: ${dir} and ${branch}${keeps}` };
    }
    const ref = await clean(store, worker, { force });
    const recovery = ref &&
      `; its unsaved work is kept as ${ref}\n  Get it back with \`git -C ${shellQuote(repo)} branch ${name} ${ref}\``;
    return { outcome: "cleaned", text: `Removed ${name}${recovery ?? ""}`, rescue: ref ?? null };
  });
}

async function askFirst(workers: Worker[]): Promise<void> {
  for (const { name, dir, branch } of workers) note(`${name}: ${dir} and ${branch}`);
  const what = plural(workers.length, "worker");
  if (!canAsk()) throw new UsageError(`Not removing ${what} without being asked to`, "Give --yes to go ahead");
  if (!await confirm(`Remove ${what}?`)) throw new BossError("Nothing was removed");
}
