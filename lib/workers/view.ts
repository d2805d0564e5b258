// A worker as `boss status --json` prints it.

import type { AgentState } from "../agents/agent.ts";
import type { PullRequest, ReviewPolicy } from "../github/pull_request.ts";
import { assess, type Assessment } from "../github/verdict.ts";
import type { Glance } from "../sessions/agent.ts";
import type { WorkerContext } from "../sessions/context.ts";
import { hostStateOf } from "../sessions/hosts.ts";
import { hostNameOf, isUnderWay, type Status } from "../store/worker.ts";

/** A pull request in `boss status --json`. */
export interface PullRequestView extends Pick<Assessment, "checks" | "review" | "conflict"> {
  number: number;
  url: string;
  state: PullRequest["state"];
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
  };
}
