// The lines of `boss status` that are about no one worker.

import { plural, squash } from "../../base/text.ts";
import type { Message } from "../../store/message.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { findSupervisor } from "../../supervisor/control.ts";
import { forecast } from "../../workers/fleet/forecast.ts";
import { describeIncident, describeWait, incidentsAmong } from "../../workers/fleet/incidents.ts";
import { judgeFleet } from "../../workers/queue.ts";
import type { WorkerView } from "../../workers/view.ts";

const MAX_MESSAGES = 5;
const SHOWN_FOR_MS = 7 * 86_400_000;

/** A line for each fault that workers share, in one repository or in all, with what will end it. */
export function incidentsOf(store: Store, repo: string | undefined): string[] {
  const decision = judgeFleet(store);
  return incidentsAmong(decision.holds)
    .filter(({ incident }) => !repo || (incident.repo ?? repo) === repo)
    .map((hold) => `Incident: ${describeIncident(hold, decision)}`);
}

/** What the user should know beyond each worker's own row, a line for each thing. */
export async function noticesOf(
  store: Store,
  workers: Worker[],
  views: WorkerView[],
  { isOverview }: { isOverview: boolean },
): Promise<string[]> {
  const down = views.filter((view) => view.down).length;
  const stale = workers.find(({ id }, index) => views[index]!.stale && store.prCaches.get(id)?.error);
  const queued = new Set(workers.filter(({ status }) => status === "queued").map(({ batchId }) => batchId));
  const batches = store.batches.inQueue().filter(({ id }) => queued.has(id));
  const { holds, admissions } = judgeFleet(store, batches);
  // An incident has a line of its own.
  const hold = admissions[0]?.hold ?? holds.find(({ isFinal }) => isOverview && isFinal);
  const queue = hold && !(isOverview && hold.incident) && describeWait(hold);
  const hasWork = workers.some(({ stage, supervision }) => stage !== "queued" && supervision !== "settled") ||
    admissions.some(({ hold }) => !hold?.isFinal) ||
    isOverview && store.watches.hasActive();
  const isUnattended = hasWork && !await findSupervisor(store);
  return [
    queue && `The queue is ${queue}`,
    ...isOverview ? batches.flatMap((batch) => forecast(store, batch) ?? []) : [],
    isOverview && stale && `Pull requests are stale, as boss last saw them: ${store.prCaches.get(stale.id)?.error}`,
    down > 0 && `${plural(down, "worker")} ${down === 1 ? "is" : "are"} down: run \`boss resume\``,
    isUnattended && down === 0 && "The supervisor is not running: start it with `boss supervisor start`",
    ...isOverview ? undelivered(store) : [],
  ].filter((line) => typeof line === "string").map((line) => squash(line));
}

/** The messages that failed lately, or that are held up by more than a busy agent. */
function undelivered(store: Store): string[] {
  const { latest, total } = store.messages.undelivered(Date.now() - SHOWN_FOR_MS, MAX_MESSAGES);
  const [lines, rest] = [latest.map(describeMessage), total - latest.length];
  return rest > 0 ? [...lines, `${rest} more could not be delivered: see \`boss log\``] : lines;
}

function describeMessage({ kind, destination, state, obstacle, watchId }: Message): string {
  const what = watchId ? `A follow-up of watch ${watchId}` : `A ${kind}`;
  const fate = state === "failed" ? "could not be delivered" : "is not yet delivered";
  const reader = watchId ? `boss watch show ${watchId}` : "boss log";
  return `${what} ${fate} to ${destination}: ${obstacle}. Read it with \`${reader}\``;
}
