// Records each fault that workers share as one incident, and reports it once.

import { differences } from "../../base/json.ts";
import { squash } from "../../base/text.ts";
import type { Store } from "../../store/store.ts";
import { announce } from "../notify.ts";
import type { FleetDecision } from "./decide.ts";
import type { Hold } from "./facts.ts";

type IncidentHold = Hold & Required<Pick<Hold, "incident" | "until">>;

/** One hold for each incident, with all the batches that it concerns. */
export function incidentsAmong(holds: Hold[]): IncidentHold[] {
  const incidents = holds.filter((hold): hold is IncidentHold => hold.incident !== undefined);
  return Array.from(Map.groupBy(incidents, ({ incident }) => incident.key).values(), (same) => ({
    ...same[0]!,
    incident: { ...same[0]!.incident, batchIds: [...new Set(same.flatMap(({ incident }) => incident.batchIds))] },
  }));
}

/** A hold's cause and what will end it, on one line. */
export function describeHold({ cause, until }: Pick<Hold, "cause" | "until">): string {
  return squash(until ? `${cause.replace(/\.$/, "")}. ${until}` : cause);
}

/** What the queue is, for a task that a hold keeps: `paused: …`, or `waiting for …`. */
export function describeWait(hold: Hold): string {
  return `${hold.until ? "paused: " : ""}${describeHold(hold)}`;
}

export function describeIncident(incident: IncidentHold, { admissions }: FleetDecision): string {
  const stopsQueue = admissions.some(({ hold }) => hold?.incident?.key === incident.incident.key);
  return stopsQueue ? `The queue is ${describeWait(incident)}` : describeHold(incident);
}

/** Whether the store's incidents are those among the holds. */
export function areIncidentsRecorded(store: Store, holds: Hold[]): boolean {
  const line = (key: string, hold: Pick<Hold, "cause" | "until">): string => `${key} ${describeHold(hold)}`;
  const recorded = new Set(store.incidents.open().map((incident) => line(incident.key, incident)));
  const current = incidentsAmong(holds);
  return recorded.size === current.length && current.every((hold) => recorded.has(line(hold.incident.key, hold)));
}

/** Opens and reports the incidents that are new, and closes those that are over. Call it in a transaction. */
export function recordIncidents(store: Store, decision: FleetDecision): void {
  const open = new Map(store.incidents.open().map((incident) => [incident.key, incident]));
  for (const hold of incidentsAmong(decision.holds)) {
    const { cause, until, pauses, incident: { key, repo, batchIds, isRoutine } } = hold;
    const known = open.get(key);
    open.delete(key);
    if (pauses !== undefined) store.batches.update(pauses, { pause: cause });
    if (known) {
      store.incidents.update(known.id, differences(known, { cause, until }));
      continue;
    }
    if (hold.incident.isEnding) continue;
    store.incidents.insert({ key, repo, cause, until, startedAt: Date.now() });
    const batches = batchIds.flatMap((id) => store.batches.get(id) ?? []);
    announce(store, batches, describeIncident(hold, decision), { isRoutine });
  }
  for (const { id, cause } of open.values()) {
    store.incidents.update(id, { endedAt: Date.now() });
    store.log(undefined, "saw", `an incident is over: ${cause}`);
  }
}
