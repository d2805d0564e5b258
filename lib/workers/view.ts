// A worker as `boss status --json` prints it.

import type { AgentState } from "../agents/agent.ts";
import { NO_TOKENS, type Tokens } from "../agents/usage.ts";
import { plural } from "../base/text.ts";
import { formatCount, formatDollars } from "../config/budget.ts";
import type { PullRequest, ReviewPolicy } from "../github/pull_request.ts";
import { assess, type Assessment } from "../github/verdict.ts";
import type { Glance } from "../sessions/agent.ts";
import type { WorkerContext } from "../sessions/context.ts";
import type { UsageTotal } from "../store/fleet.ts";
import { hostStateOf } from "../sessions/hosts.ts";
import { hostNameOf, isUnderWay, type Status } from "../store/worker.ts";

/** A pull request in `boss status --json`. */
export interface PullRequestView extends Pick<Assessment, "checks" | "review" | "conflict"> {
  number: number;
  url: string;
  state: PullRequest["state"];
}

/** Input leaves out what was cached. Dollars are null unless the agent or the user's `prices` tell them. */
export interface UsageView {
  input_tokens: number;
  cached_tokens: number;
  output_tokens: number;
  cost_usd: number | null;
}

/** A worker in `boss status --json`. Programs rely on these names. */
export interface WorkerView {
  name: string;
  status: Status;
  reason: string;
  agent_state: AgentState;
  branch: string;
  /** Null while it is queued. */
  host: string | null;
  /** On its host. */
  working_dir: string;
  issue: number | null;
  pr: PullRequestView | null;
  /** GitHub or its host did not answer, so `pr` or `status` is what boss knew before. */
  stale: boolean;
  /** It is meant to have an agent and has none, as after a reboot. */
  down: boolean;
  description: string;
  repo: string;
  last_words: string | null;
  created_at: string;
  usage: UsageView;
}

export function summarisePullRequest(pr: PullRequest, policy: ReviewPolicy): PullRequestView {
  const { checks, review, conflict } = assess(pr, policy);
  return { number: pr.number, url: pr.url, state: pr.state, checks, review, conflict };
}

/** Describes a worker from the store and the state of its agent. */
export function viewOf({ store, worker, batch, agent }: WorkerContext, glance: Glance): WorkerView {
  const [{ name, stage }, { state }] = [worker, glance];
  const outage = isUnderWay(worker) || stage === "starting" ? hostStateOf(store, worker.host).outage : undefined;
  const unreachable = outage ? `${worker.host} is unreachable` : glance.unreachable;
  const prCache = isUnderWay(worker) || stage === "cleaned" ? store.prCaches.get(worker.id) : undefined;
  const down = agent !== undefined && stage === "live" && state === "exited";
  const absence = down ? "down" : stage === "killed" ? "killed" : undefined;
  const cure = agent ? `: run \`boss resume ${name}\`` : "";
  return {
    name,
    status: worker.status,
    reason: absence
      ? `${absence}${cure} (${worker.reason})`
      : unreachable
      ? `${worker.reason} (stale: ${unreachable})`
      : worker.reason,
    agent_state: state,
    branch: worker.branch,
    host: hostNameOf(worker),
    working_dir: worker.dir,
    issue: worker.issue ?? null,
    pr: prCache?.pr ? summarisePullRequest(prCache.pr, batch.settings) : null,
    stale: prCache?.error !== undefined || unreachable !== undefined,
    down,
    description: worker.description,
    repo: worker.repo,
    last_words: worker.lastWords ?? null,
    created_at: new Date(worker.createdAt).toISOString(),
    usage: viewOfUsage(worker.usage),
  };
}

export function viewOfUsage({ input, cached, output, usd }: Tokens & { usd?: number } = NO_TOKENS): UsageView {
  const cost_usd = usd === undefined ? null : Number(usd.toFixed(6));
  return { input_tokens: input, cached_tokens: cached, output_tokens: output, cost_usd };
}

/** `1.2M input, 40M cached and 310k output tokens, $12.50`. */
export function describeUsage(usage: UsageView, unpricedTasks = 0): string {
  const [input, cached, output] = [usage.input_tokens, usage.cached_tokens, usage.output_tokens].map(formatCount);
  const without = unpricedTasks > 0 ? ` without ${plural(unpricedTasks, "task")} of unknown cost` : "";
  const cost = usage.cost_usd === null ? "" : `, ${formatDollars(usage.cost_usd)}${without}`;
  return `${input} input, ${cached} cached and ${output} output tokens${cost}`;
}

/** Like {@link describeUsage}, for many workers, if they have used anything. */
export function describeTotal(total: UsageTotal): string | undefined {
  if (total.input + total.output === 0) return undefined;
  return describeUsage(viewOfUsage({ ...total, usd: total.usd || undefined }), total.unpriced);
}
