// Gathers the facts that the fleet's rules decide on, from the store alone.

import { AGENTS } from "../../agents/registry.ts";
import { digest } from "../../base/text.ts";
import type { Profile } from "../../config/settings.ts";
import { type Batch, rootIdOf } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import type { FleetFacts, ProfileRef, Queue } from "./facts.ts";

/** After this many failed starts in a row, the queue pauses before it burns through the list. */
export const FAILURES_TO_PAUSE = 3;

/** The fleet as it stands, with the queues of `batches`. */
export function gatherFleet(store: Store, batches = store.batches.inQueue()): FleetFacts {
  const { notes, fleet, workers } = store;
  const known = new Map(batches.map((batch) => [batch.id, batch]));
  const batchWith = (id: number): Batch => known.getOrInsertComputed(id, () => store.batches.get(id)!);
  const troubled = fleet.troubled().map((worker) => {
    const batch = batchWith(worker.batchId);
    return { ...worker, settings: batch.settings, profile: profileRefOf(batch) };
  });
  const withBrokenReviews = new Set(
    troubled.flatMap(({ repo, ruleState }) => ruleState.reviewJob?.brokenSince ? repo : []),
  );
  const reason = notes.get("pause");
  return {
    now: Date.now(),
    pause: reason ? { reason, isAutomatic: (notes.get("failedStarts") ?? 0) >= FAILURES_TO_PAUSE } : undefined,
    unpausedAt: notes.get("unpausedAt") ?? 0,
    lowDisk: notes.get("lowDisk"),
    slotsWanted: batches.length > 0 ? workers.countWantingSlot() : {},
    ailingHosts: Object.entries(notes.get("hosts") ?? {}).flatMap(([name, state]) => {
      const users = state.outage || state.lowDisk ? store.batches.using(name) : [];
      return users.length > 0 ? { ...state, name, batchIds: users.map(({ id }) => id) } : [];
    }),
    openPullRequests: batches.length > 0 ? workers.countOpenPullRequests() : 0,
    queues: batches.map((batch) => queueOf(store, batch, batchWith(rootIdOf(batch)))),
    troubled,
    openIncidents: store.incidents.open().map(({ key }) => key),
    reviewerWorkedAt: Object.fromEntries(Array.from(withBrokenReviews, (repo) => [repo, fleet.reviewerWorkedAt(repo)])),
    unblockedAt: notes.get("unblockedAt") ?? {},
    allowances: notes.get("allowances") ?? {},
  };
}

function queueOf({ fleet }: Store, batch: Batch, root: Batch): Queue {
  const { id: batchId, repo, settings } = batch;
  const profiles = profilesOf(batch);
  return {
    batchId,
    rootId: root.id,
    repo,
    settings,
    profiles: profiles.map((profile) => profileRefOf(batch, profile)),
    hosts: settings.host.map((name) => ({ name, jobs: jobsOn(batch, name) })),
    maxJobs: batch.flags.jobs,
    budget: root.budget && {
      limit: root.budget,
      used: fleet.usageOfCommand(root.id),
      hasOwnPrices: profiles.every(({ agent }) => AGENTS[agent]?.usage.reportsCost),
    },
    pause: root.pause,
    lastEnded: fleet.lastEnded(root.id, root.resumedAt ?? 0, settings.max_handovers_in_a_row),
  };
}

/** How many agents may work at once on a host. */
export function jobsOn({ settings, flags }: Batch, host: string | undefined): number {
  return Math.min(host && settings.hosts[host]?.jobs || settings.jobs, flags.jobs ?? Infinity);
}

/** A batch's profile, and then each that it falls back to. */
export function profilesOf({ profile, settings }: Pick<Batch, "profile" | "settings">): Profile[] {
  // A fallback may have been added to the configuration since the batch began.
  const current = Object.values(settings.profiles).find((other) => keyOf(other) === keyOf(profile)) ?? profile;
  const chain = [profile];
  for (let name = profile.fallback ?? current.fallback; name !== undefined; name = chain.at(-1)!.fallback) {
    const next = settings.profiles[name];
    if (!next || chain.some((earlier) => keyOf(earlier) === keyOf(next))) break;
    chain.push(next);
  }
  return chain;
}

export function profileRefOf(batch: Pick<Batch, "profile" | "settings" | "env">, profile = batch.profile): ProfileRef {
  const [{ settings }, { agent }, key] = [batch, profile, keyOf(profile)];
  const names = Object.keys(settings.profiles).filter((name) => keyOf(settings.profiles[name]!) === key);
  const home = { ...batch.env, ...profile.env }[AGENTS[agent]?.homeVariable ?? ""];
  const name = names.includes(settings.profile) ? settings.profile : names[0] ?? agent;
  return { name, key, agent, login: home ? `${agent}:${digest(home)}` : agent };
}

function keyOf({ command, env = {} }: Profile): string {
  return digest(JSON.stringify([command, Object.entries(env).sort()]));
}
