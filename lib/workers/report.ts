// What `boss report` says, as the JSON that it prints.

import { AGENTS } from "../agents/registry.ts";
import { addTokens, NO_TOKENS } from "../agents/usage.ts";
import { exists } from "../base/files.ts";
import type { Store } from "../store/store.ts";
import { type Status, STATUSES, type Worker } from "../store/worker.ts";
import { groupByCause } from "./fleet/causes.ts";
import { type Needy, nextCommand } from "./fleet/next_command.ts";
import { type UsageView, viewOfUsage } from "./view.ts";

const MAX_CONFLICTED_FILES = 10;

/** Programs rely on these names. Times are in ISO 8601. */
export interface Report {
  since: string | null;
  generated_at: string;
  needs_you: { cause: string; next_command: string; tasks: string[] }[];
  outcomes: Record<Status, number>;
  /** `cost_usd` is of the tasks whose cost is known, and `unpriced_tasks` counts the rest. */
  usage: UsageView & { unpriced_tasks: number };
  incidents: { cause: string; until: string; started_at: string; ended_at: string | null }[];
  conflicts: { file: string; tasks: number }[];
  tasks: TaskRecord[];
}

export interface TaskRecord {
  name: string;
  status: Status;
  reason: string;
  pr: { number: number; url: string; state: string } | null;
  /** How often it was asked to fix its pull request. */
  rounds: number;
  usage: UsageView;
  agent: string;
  agent_version: string | null;
  model: string | null;
  base_commit: string | null;
  /** Boss's compressed copy, or the agent's own file until there is one. */
  transcript: string | null;
  repo: string;
  created_at: string;
  started_at: string | null;
  ended_at: string | null;
}

/** Reports on one repository or on all: the tasks that have changed since a time, and all that are still open. */
export function buildReport(store: Store, { since, repo }: { since?: number; repo?: string }): Report {
  const workers = store.fleet.activeSince(since ?? 0, repo);
  const agents = new Map<number, string>();
  const agentOf = (worker: Worker): string =>
    agents.getOrInsertComputed(worker.batchId, () => store.batchOf(worker).profile.agent);
  const needy = workers.filter(({ status, stage, followedSince }) =>
    status === "waiting-human" && (stage !== "cleaned" || followedSince)
  )
    .map((worker) => ({ ...worker, verb: verbFor(store, worker) }));
  const byStatus = Object.groupBy(workers, ({ status }) => status);
  const usages = workers.flatMap(({ usage }) => usage && usage.input + usage.output > 0 ? usage : []);
  const costs = usages.flatMap(({ usd }) => usd ?? []);
  const usd = costs.length > 0 ? costs.reduce((sum, cost) => sum + cost) : undefined;
  const byFile = Map.groupBy(workers.flatMap(({ ruleState }) => ruleState.conflictedFiles ?? []), (file) => file);
  return {
    since: isoOrNull(since),
    generated_at: new Date().toISOString(),
    needs_you: groupByCause(needy).map((group) => ({
      cause: group.cause,
      next_command: nextCommand(group, needy, { isEverywhere: repo === undefined }),
      tasks: group.workers.map(({ name }) => name),
    })),
    outcomes: Object.fromEntries(
      STATUSES.map((status) => [status, byStatus[status]?.length ?? 0]),
    ) as Report["outcomes"],
    usage: {
      ...viewOfUsage({ ...usages.reduce(addTokens, NO_TOKENS), usd }),
      unpriced_tasks: usages.length - costs.length,
    },
    incidents: store.incidents.since(since ?? 0, repo).map(({ cause, until, startedAt, endedAt }) => (
      { cause, until, started_at: new Date(startedAt).toISOString(), ended_at: isoOrNull(endedAt) }
    )),
    conflicts: Array.from(byFile, ([file, { length }]) => ({ file, tasks: length }))
      .sort((a, b) => b.tasks - a.tasks).slice(0, MAX_CONFLICTED_FILES),
    tasks: workers.map((worker) => recordOf(store, worker, agentOf(worker))),
  };
}

function recordOf(store: Store, worker: Worker, agent: string): TaskRecord {
  const { name, status, reason, repo, usage, archive, conversation, ruleState } = worker;
  const pr = worker.startedAt ? store.prCaches.get(worker.id)?.pr ?? archive?.pr : undefined;
  const hasEnded = status === "done-ish" || status === "waiting-human" || worker.supervision === "settled";
  return {
    name,
    status,
    reason,
    pr: pr ? { number: pr.number, url: pr.url, state: pr.state } : null,
    rounds: ruleState.rounds + (ruleState.earlierRounds ?? 0),
    usage: viewOfUsage(usage),
    agent,
    agent_version: usage?.agentVersion ?? null,
    model: usage?.model ?? null,
    base_commit: worker.base ?? null,
    transcript: [archive?.transcript, conversation?.transcript].find((path) => path && exists(path)) ?? null,
    repo,
    created_at: new Date(worker.createdAt).toISOString(),
    started_at: isoOrNull(worker.startedAt),
    ended_at: isoOrNull(hasEnded ? worker.statusAt : undefined),
  };
}

function verbFor(store: Store, worker: Worker): Needy["verb"] {
  const { profile, isSupervised } = store.batchOf(worker);
  if (worker.stage === "failed") return "retry";
  if (store.prCaches.get(worker.id)?.pr?.state === "closed") return "clean";
  if (!AGENTS[profile.agent]) return "peek";
  return !isSupervised || worker.reason.startsWith("it asks:") ? "jump" : "retry";
}

function isoOrNull(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString();
}
