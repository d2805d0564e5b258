// Refreshes workers, and prints how they stand.

import { NOT_CLEANED } from "../../store/worker.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { Clients } from "../../workers/clients.ts";
import { scopeOf, selectWorkers } from "../../workers/find.ts";
import { workersToPoll } from "../../workers/follow/poll.ts";
import { refresh, viewsOf } from "../../workers/follow/refresh.ts";
import { describeCounts, describeProgress } from "../../workers/progress.ts";
import { describeTotal } from "../../workers/view.ts";
import { type Context, openContext } from "../shared/context.ts";
import { describeWorker } from "./detail.ts";
import { incidentsOf, noticesOf } from "./notices.ts";
import { describeSpares } from "./spares.ts";
import { printStatusTable, workersForTable } from "./table.ts";

export interface StatusFlags {
  all?: boolean;
  cleaned?: boolean;
  json?: boolean;
}

export async function printStatus(names: string[], flags: StatusFlags): Promise<void> {
  using context = openContext({ onlyLooks: true });
  const { store, env } = context;
  const repo = names.length > 0 ? undefined : await scopeOf(env, flags);
  const named = names.length > 0 ? await selectWorkers(store, { names, mayBeFollowed: true }) : undefined;
  const polled = named ?? workersToPoll(store, { repo, withDone: true });
  const [{ hasNewWork, states }, spares] = await Promise.all([
    refresh(store, polled, new Clients(), { isQuick: !named }),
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
  const progress = named
    ? []
    : [flags.cleaned ? describeProgress(views, unread) : describeCounts(store.workers.countByStatus(repo))];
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
