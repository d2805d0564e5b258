import { type Command, defineCommand } from "../cli/command.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { note, print, printJson } from "../terminal/output.ts";
import { Clients } from "../workers/clients.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { describeProgress, statusesOf } from "../workers/progress.ts";
import { workersToLookAt } from "../workers/sightings.ts";
import { refresh, viewsOf } from "../workers/survey.ts";
import { type Context, openContext } from "./shared/context.ts";
import { describeWorker } from "./status/detail.ts";
import { noticesOf } from "./status/notices.ts";
import { printStatusTable } from "./status/table.ts";

interface Flags {
  all?: boolean;
  cleaned?: boolean;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("status", {
    summary: "Show how each worker and its pull request stand",
    details: "It asks GitHub now. With GitHub out of reach, it shows what it last knew, marked stale.",
    examples: ["boss status", "boss status review-sdha", "boss status --all --json"],
  })
    .argument("[workers...]", "show these in detail")
    .option("--all", "those of every repository, not only this one")
    .option("--cleaned", "also those that have been cleaned away")
    .option("--json", "print JSON")
    .action(async (names: string[], flags: Flags) => {
      using context = openContext();
      await show(context, names, flags);
    });
}

async function show(context: Context, names: string[], flags: Flags): Promise<void> {
  const { store, env } = context;
  const repo = names.length > 0 ? undefined : await scopeOf(env, flags);
  const named = names.length > 0 ? await selectWorkers(store, { names }) : undefined;
  const hasNewWork = await refresh(store, named ?? workersToLookAt(store, repo), new Clients());
  // Only news starts the supervisor, so that looking does not undo `boss supervisor stop` or resume anyone.
  if (hasNewWork) await ensureSupervisor(store, env);

  const cleaned = flags.cleaned
    ? store.workers.where("stage = 'cleaned' AND repo = coalesce(?, repo)", repo ?? null)
    : [];
  const workers = [...await selectWorkers(store, { names, repo }), ...cleaned];
  const views = await viewsOf(store, workers);
  const notices = await noticesOf(store, workers, views, { isOverview: !named });
  if (flags.json) {
    printJson(views);
    return notices.forEach(note);
  }
  if (named) print(workers.map((worker, index) => describeWorker(store, worker, views[index]!)).join("\n\n"));
  else if (views.length > 0) await printStatusTable(views);
  const progress = named
    ? []
    : [describeProgress(flags.cleaned ? views.map(({ status }) => status) : statusesOf(store, repo))];
  const footer = [...views.length > 0 ? progress : [describeAbsence(context, repo)], ...notices];
  if (footer.length > 0) print(`${views.length > 0 ? "\n" : ""}${footer.join("\n")}`);
}

function describeAbsence({ store }: Context, repo: string | undefined): string {
  const cleaned = store.workers.count("stage = 'cleaned' AND repo = coalesce(?, repo)", repo ?? null);
  const elsewhere = store.workers.count("stage != 'cleaned'");
  return [
    `No workers${repo ? ` in ${repo}` : ""}.`,
    cleaned > 0 && `${cleaned} cleaned away: --cleaned shows them.`,
    elsewhere > 0 && `${elsewhere} in other repositories: --all shows them.`,
  ].filter(Boolean).join(" ");
}
