// What the rules know of a worker.

import type { Settings } from "../../config/settings.ts";
import type { BranchState } from "../../git/branch_state.ts";
import type { Loss, WorkerObservation } from "../../hosts/host.ts";
import type { Message } from "../../store/message.ts";
import type { PullRequestCache } from "../../store/pull_request_cache.ts";
import type { Phase, Worker } from "../../store/worker.ts";

/** For how long after `boss jump` someone is taken to be with a worker, though not yet attached. */
export const VISIT_MS = 60_000;

/** All that the rules may know of one worker. */
export interface Facts {
  now: number;
  /** Since when boss has watched without a break. Time-outs pause while the machine sleeps. */
  awakeSince: number;
  worker: Pick<
    Worker,
    "name" | "task" | "stage" | "status" | "reason" | "supervision" | "isHeld" | "ruleState" | "usage" | "followedSince"
  >;
  settings: Settings;
  isSupervised: boolean;
  /** It runs a program that boss cannot talk to. */
  isPlain: boolean;
  /** Its agent says what it costs, though perhaps not yet. */
  reportsCost?: boolean;
  agent: WorkerObservation;
  /** Set when its agent has exited though it is meant to be live. */
  loss?: Loss;
  /** On Slurm, while it has no agent: how it stands with getting a job for one. */
  awaitsJob?: string;
  person?: "attached" | "typing";
  /** The next message that it has yet to take. */
  message?: Pick<Message, "createdAt" | "obstacle">;
  /** The last message for it, if that was boss's own and could not be delivered. */
  failedRequest?: Pick<Message, "endedAt" | "obstacle">;
  /** It has ended its turn to wait for a watch of its own. */
  awaitsWatch: boolean;
  branchState: BranchState;
  /** Unset when boss has no GitHub to ask. */
  prCache?: Omit<PullRequestCache, "id">;
  /** Fewer than `jobs` agents are at work. */
  hasSlot: boolean;
  /** What the fleet's rules say of it: that it is its turn to try again, and that the reviewer is down. */
  mayRetry?: boolean;
  isInOutage?: boolean;
}

/** When the agent last stopped working. What GitHub said before then may be out of date. */
export function quietSince({ agent }: Facts): number {
  return agent.turnEndedAt ?? agent.progressAt;
}

export function isHandled({ worker }: Facts, cause: string): boolean {
  return worker.ruleState.handled.includes(cause);
}

/** The phase that the worker is in, if it is this one, which otherwise begins. */
export function phaseOf({ worker: { ruleState: { phase } } }: Facts, fresh: Phase): Phase {
  return phase?.kind === fresh.kind && phase.about === fresh.about ? phase : fresh;
}

/** Whether boss has watched for `seconds` since a time. */
export function hasLasted({ now, awakeSince }: Facts, since: number, seconds: number): boolean {
  return now - Math.max(since, awakeSince) >= seconds * 1000;
}

/** Like {@link hasLasted}, but once it has been reported under `cause` it stays so, across restarts too. */
export function isOverdue(facts: Facts, cause: string, since: number, seconds: number): boolean {
  return isHandled(facts, cause) || hasLasted(facts, since, seconds);
}
