// `boss status`: shows how workers and their pull requests stand.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand, Option } from "../cli/command.ts";
import { NOT_CLEANED, type Status } from "../store/worker.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { note, print, printJson } from "../terminal/output.ts";
import { Clients } from "../workers/clients.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { workersToPoll } from "../workers/follow/poll.ts";
import { refresh, viewsOf } from "../workers/follow/refresh.ts";
import { describeProgress } from "../workers/progress.ts";
import { describeTotal } from "../workers/view.ts";
import { type Context, openContext } from "./shared/context.ts";
import { describeWorker } from "./status/detail.ts";
import { incidentsOf, noticesOf } from "./status/notices.ts";
import { describeSpares } from "./status/spares.ts";
import { printStatusTable, workersForTable } from "./status/table.ts";

interface Flags {
  all?: boolean;
  cleaned?: boolean;
  json?: boolean;
  watch?: boolean;
}

export function command(): Command {
  return defineCommand("status", {
    summary: "Show how each worker and its pull request stand",
    details: "It asks GitHub now. With GitHub out of reach, it shows what it last knew, marked stale. " +
      "The board of --watch asks nothing itself: it shows what the supervisor sees.",
    examples: ["boss status", "boss status review-sdha", "boss status --all --json", "boss status --watch"],
  })
    .argument("[workers...]", "show these in detail")
    .option("--all", "those of every repository, not only this one")
    .option("--cleaned", "also those that have been cleaned away")
    .option("--json", "print JSON")
    .addOption(new Option("-w, --watch", "keep a live board on the terminal").conflicts(["json", "cleaned"]))
    .action(async (names: string[], flags: Flags) => {
      if (flags.watch) return await watch(names, flags);
      using context = openContext({ onlyLooks: true });
      await show(context, names, flags);
    });
}

async function watch(names: string[], flags: Flags): Promise<void> {
  if (!Deno.stdin.isTerminal() || !Deno.stdout.isTerminal() || Deno.env.get("TERM") === "dumb") {
    throw new UsageError("Cannot show the board without a terminal", "Use `boss status` or `boss log --follow`");
  }
  // A board may be opened before the first worker, and must be looking at the store that the worker will be in.
  using context = openContext({ creates: true });
  const scope = names.length > 0
    ? { ids: (await selectWorkers(context.store, { names })).map(({ id }) => id) }
    : { repo: await scopeOf(context.env, flags) };
  await (await import("./status/board/show.ts")).showBoard(context, scope);
}

async function show(context: Context, names: string[], flags: Flags): Promise<void> {
  const { store, env } = context;
  const repo = names.length > 0 ? undefined : await scopeOf(env, flags);
  const named = names.length > 0 ? await selectWorkers(store, { names, mayBeFollowed: true }) : undefined;
  const polled = named ?? workersToPoll(store, { repo, withDone: true });
  const [{ hasNewWork, states }, spares] = await Promise.all([
    refresh(store, polled, new Clients()),
    named ? [] : describeSpares(store, repo),
  ]);
  // Only news starts the supervisor, so that looking does not undo `boss supervisor stop` or resume anyone.
  if (hasNewWork) await ensureSupervisor(store, env);

  const reopened = named ? [] : store.workers.cleanedButFollowed(repo, "undone");
  const cleaned = flags.cleaned ? store.workers.list({ stages: ["cleaned"], repo }) : reopened;
  const { workers: current, unread } = named || flags.json
    ? { workers: await selectWorkers(store, { names, repo, mayBeFollowed: true }), unread: 0 }
    : workersForTable(store, repo);
  const workers = [...current, ...cleaned];
  const views = await viewsOf(store, workers, states);
  const notices = [
    ...await noticesOf(store, workers, views, { isOverview: !named }),
    ...spares,
  ];
  const incidents = named ? [] : incidentsOf(store, repo);
  if (flags.json) {
    printJson(views);
    return [...incidents, ...notices].forEach((line) => note(line));
  }
  if (incidents.length > 0) print(`${incidents.join("\n")}\n`);
  if (named) print(workers.map((worker, index) => describeWorker(store, worker, views[index]!)).join("\n\n"));
  else if (views.length > 0) await printStatusTable(views, unread);
  const statuses = (): Status[] =>
    flags.cleaned
      ? [...views.map(({ status }) => status), ...Array(unread).fill("queued")]
      : store.workers.statuses(repo);
  const progress = named ? [] : [describeProgress(statuses())];
  const used = named ? undefined : describeTotal(store.fleet.usageInProgress(repo));
  if (used) progress.push(`Used ${used}`);
  const footer = [...views.length > 0 ? progress : [describeAbsence(context, repo)], ...notices];
  if (footer.length > 0) print(`${views.length > 0 ? "\n" : ""}${footer.join("\n")}`);
}

function describeAbsence({ store }: Context, repo: string | undefined): string {
  const cleaned = store.workers.count({ stages: ["cleaned"], repo });
  const elsewhere = store.workers.count({ stages: NOT_CLEANED });
  return [
    `No workers${repo ? ` in ${repo}` : ""}.`,
    cleaned > 0 && `${cleaned} cleaned away: --cleaned shows them.`,
    elsewhere > 0 && `${elsewhere} in other repositories: --all shows them.`,
  ].filter(Boolean).join(" ");
}
