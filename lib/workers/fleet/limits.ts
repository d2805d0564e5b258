// The fleet's rules for usage limits, lost logins and the reserve.

import type { UsageWindow } from "../../agents/usage.ts";
import { formatDuration, formatTime } from "../../base/text.ts";
import { LOCAL } from "../../config/settings.ts";
import { BLOCKERS } from "../rules/agent.ts";
import type { FleetFacts, FleetRuling, Hold, ProfileRef, Queue, TroubledWorker } from "./facts.ts";

type Blocked = TroubledWorker & { blocked: Required<TroubledWorker["ruleState"]>["blocked"] };

/** A limit or a lost login holds only the profile that met it. One worker probes, and its success releases the rest. */
export function whenBlocked(facts: FleetFacts): FleetRuling[] {
  const blocked = facts.troubled.flatMap((worker): Blocked[] => {
    const { blocked } = worker.ruleState;
    return blocked ? [{ ...worker, blocked }] : [];
  });
  const groups = Map.groupBy(blocked, (worker) => Object.values(scopeOf(worker)).join(":"));
  return Array.from(groups, ([key, group]) => ofGroup(facts, key, group));
}

/** A limit is the account's, wherever it is used. Each host has a login of its own. */
function scopeOf(worker: Blocked): { profile: string; host?: string } {
  return { profile: worker.profile.key, ...worker.blocked.blocker === "login" ? { host: worker.host ?? LOCAL } : {} };
}

function ofGroup(facts: FleetFacts, key: string, group: Blocked[]): FleetRuling {
  const last = group.reduce((a, b) => b.blocked.at > a.blocked.at ? b : a);
  const { profile, settings, blocked: { blocker, at, detail } } = last;
  const releasedAt = Math.max(facts.unpausedAt, facts.unblockedAt[profile.key] ?? 0);
  const held = group.filter(({ blocked }) => blocked.at >= releasedAt);
  const released = group.filter(({ blocked }) => blocked.at < releasedAt);

  // A limit runs out while a laptop sleeps, so these times go by the wall clock.
  const resetsAt = blocker === "usage-limit" ? resetAfter(facts, last) : undefined;
  const dueAt = Math.min(at + settings.blocked_retry_seconds * 1000, resetsAt ?? Infinity);
  const isProbing = held.some(({ status }) => status === "active");
  // The same worker probes each time, so that only one conversation fills with refusals.
  const probe = held.filter(({ status }) => status !== "waiting-human").sort((a, b) => b.blocked.at - a.blocked.at)[0];

  const when = `${resetsAt ? `at ${formatTime(resetsAt)}, and ` : ""}every ` +
    formatDuration(settings.blocked_retry_seconds * 1000);
  const who = group.length > 1 ? `${group[0]!.name} and ${group.length - 1} more are` : `${last.name} is`;
  const hold: Hold = {
    scope: held.length > 0 ? scopeOf(last) : undefined,
    cause: `${BLOCKERS[blocker]}, and ${who} blocked${detail ? `: ${detail.replace(/\.$/, "")}` : ""}`,
    until: `No new task starts with ${profile.name}. Boss tries again ${when}, or now with \`boss unpause\``,
    incident: {
      key: `${blocker}:${key}`,
      batchIds: group.map(({ batchId }) => batchId),
      isRoutine: blocker === "usage-limit",
      isEnding: held.length === 0,
    },
  };
  const probes = probe && !isProbing && facts.now >= dueAt ? [probe] : [];
  return { holds: [hold], retries: [...released, ...probes].map(({ id }) => id) };
}

/** When the limit that a worker met is to end: by the agent's refusal, or else by the windows that it last reported. */
function resetAfter({ allowances }: FleetFacts, { profile, blocked: { at, resetsAt } }: Blocked): number | undefined {
  const full = allowances[profile.login]?.windows.filter(({ usedPercent }) => usedPercent >= 100) ?? [];
  const time = resetsAt ?? Math.max(...full.map((window) => window.resetsAt));
  return time > at ? time : undefined;
}

/** Leaves the last of each window to the user. A window that has reset since it was reported counts as empty. */
export function keepReserve({ now, allowances }: FleetFacts, queue: Queue, profile: ProfileRef): Hold[] {
  const { batchId, settings: { reserve_percent } } = queue;
  const [spent] = (allowances[profile.login]?.windows ?? [])
    .filter(({ usedPercent, resetsAt }) => reserve_percent > 0 && usedPercent > 100 - reserve_percent && resetsAt > now)
    .sort((a, b) => b.resetsAt - a.resetsAt);
  if (!spent) return [];
  return [{
    scope: { batchId, profile: profile.key },
    cause: `${profile.agent} has used ${Math.round(spent.usedPercent)}% of its ${describeWindow(spent)}, ` +
      `and reserve_percent is ${reserve_percent}`,
    until: `No new task starts with ${profile.name} until that resets at ${formatTime(spent.resetsAt)}`,
    incident: { key: `reserve:${profile.login}`, batchIds: [batchId], isRoutine: true },
  }];
}

/** `weekly allowance`, `5h allowance`. */
function describeWindow({ minutes }: UsageWindow): string {
  return `${minutes === 7 * 24 * 60 ? "weekly" : formatDuration(minutes * 60_000)} allowance`;
}
