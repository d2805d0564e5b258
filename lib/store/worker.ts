// What is stored of a worker.

import type { Blocker, Conversation } from "../agents/agent.ts";
import type { Tokens, UsageReading } from "../agents/usage.ts";
import { LOCAL } from "../config/settings.ts";
import type { BranchState } from "../git/branch_state.ts";
import type { Launch } from "../hosts/host.ts";
import type { Task } from "../tasks/task.ts";

export const STATUSES = ["queued", "active", "idle", "waiting-human", "blocked", "done-ish"] as const;

/** Boss's bookkeeping, as users see it. */
export type Status = typeof STATUSES[number];

/** What exists of a worker, or is meant to. */
export type Stage =
  | "queued"
  /** Its worktree, issue and session are being made. */
  | "starting"
  /** It could not start, and nothing of it is left. */
  | "failed"
  /** It is meant to have a session. If it has none, it is down. */
  | "live"
  /** Boss stopped its idle agent to save memory, and resumes it when there is something to say. */
  | "parked"
  /** The user stopped it, and only the user brings it back. */
  | "killed"
  /** Its work is safe, and its worktree is being removed. */
  | "cleaning"
  | "cleaned";

/** Whether boss has more to do for a worker. */
export type Supervision =
  | "busy"
  /** It has something to be told, as soon as fewer than `jobs` agents are at work. */
  | "needs-slot"
  /** Nothing to do unless a person acts, or a pull request turns up or has changed. The supervisor stays to see. */
  | "watching"
  | "settled";

/** Something that the rules are timing. */
export interface Phase {
  /**
   * A pull request is `ready`, or `waiting` for GitHub. An agent is `asking` a question or `offline`, or is past that
   * and `answered`; or it waits for its `background` work.
   */
  kind: "ready" | "waiting" | "asking" | "offline" | "background" | "answered";
  /** What tells it from another of its kind, such as the head commit. */
  about?: string;
  since: number;
}

/** The last end of the reviewer's job on a worker's pull request. */
export interface ReviewJob {
  /** Tells one attempt from another. */
  id: string;
  /** When it ended, by GitHub's clock; and when boss saw that, by its own. */
  endedAt: number;
  seenAt: number;
  /** When it first broke, unless it has worked since. */
  brokenSince?: number;
  /** When boss last had it run again since then. */
  rerunAt?: number;
  /** Nothing but another run of it stands in the worker's way. */
  isWaiting?: boolean;
  /** It has waited through an outage since its last run. */
  isInOutage?: boolean;
}

/** What a worker's agent has used. */
export interface Usage extends Tokens, Omit<UsageReading, "limits"> {
  /** Unset unless the agent or the user's `prices` tell it. */
  usd?: number;
}

/** What is kept of a worker for reports, when its other records may be gone. */
export interface Archive {
  /** The compressed copy of its transcript, and when boss last tried to make one. */
  transcript?: string;
  at?: number;
  pr?: { number: number; url: string; state: string };
}

/** What the rules remember of a worker between two polls. */
export interface RuleState {
  /** The causes that have been acted on, each of them once and for all. */
  handled: string[];
  /** How many times it was asked to fix its pull request. */
  rounds: number;
  /** The rounds that no longer count against it. */
  earlierRounds?: number;
  /** How many times it was asked to resolve a conflict. */
  conflicts?: number;
  /** How many times the comment `review_request` is on its pull request, as far as boss knows. */
  reviewRequests?: number;
  /** The checks that hold it up by failing on the base branch too. */
  redBase?: { branch: string; checks: string[] };
  /** When boss began to bring back the worktree that `--clean` removed, and why that failed, if it did. */
  restoring?: { at: number; error?: string };
  /** How many times it has become `waiting-human`. */
  handOvers?: number;
  nudges: number;
  /** The last nudge, until a turn ends well after it. */
  nudgedAt?: number;
  /** The head commit when it was last asked for a fix. */
  askedAtHead?: string;
  phase?: Phase;
  /** What last stopped it from working at all, until it has shown that it can work again. */
  blocked?: { blocker: Blocker; at: number; detail?: string; resetsAt?: number };
  reviewJob?: ReviewJob;
  /** The files in which its pull request has had conflicts. */
  conflictedFiles?: string[];
  /** When the user last gave it fresh counts, and what it had used by then. */
  restart?: { at: number; tokens: number; usd: number };
  /** When its agent first found no network, until a turn has ended well. */
  offlineSince?: number;
  /** When someone last jumped to it. */
  visitedAt?: number;
  /** How many tries in a row `--clean` has failed for a reason that may pass, and when it tries again. */
  cleanFailures?: { count: number; retryAt: number };
}

/** Where a worker is on a host other than this machine. */
export interface Site {
  /** The host's clone, and the socket of its tmux server. */
  repo: string;
  socket: string;
  /** The worktree's path as it would be here, should the task go back to the queue. */
  plannedDir: string;
}

export interface Worker {
  id: number;
  /** Marks its session and processes. Names and ids repeat from one store to another; this does not. */
  uid: string;
  batchId: number;
  repo: string;
  /** Equal for two requests of the same task. */
  key: string;
  name: string;
  /** Unset for a worker of `boss new`. */
  task?: Task;
  prompt: string;
  description: string;
  branch: string;
  /** The branch that boss made, once the user has set another. It is the only one that boss removes. */
  firstBranch?: string;
  /** On its host. */
  dir: string;
  /** The name of the host that it was given. Unset for this machine. */
  host?: string;
  site?: Site;
  issue?: number;
  /** The pull request that it was made to follow, which was there before it. */
  adoptedPr?: number;
  /** The keys that `boss set` added. */
  metadata: Record<string, string>;

  stage: Stage;
  status: Status;
  reason: string;
  supervision: Supervision;
  /** The user set the status, so boss leaves the worker alone. */
  isHeld: boolean;
  ruleState: RuleState;

  createdAt: number;
  startedAt?: number;
  /** The commit that it branched from. Set before the branch and the worktree are made: from then on they are boss's. */
  base?: string;
  launch?: Launch;
  conversation?: Conversation;
  branchState?: BranchState;
  lastWords?: string;
  /** When its status last changed. The store sets it. */
  statusAt?: number;
  usage?: Usage;
  archive?: Archive;
  /** Since when its agent has been at its prompt with nothing to do. */
  idleSince?: number;
  /** Since when its pull request has been done, while that is followed until it merges. It outlasts `--clean`. */
  followedSince?: number;
}

/** The stages in which a worker has a worktree and a conversation to come back to. */
export const UNDER_WAY: readonly Stage[] = ["live", "parked", "killed"];

/** Every stage but the last. */
export const NOT_CLEANED: readonly Stage[] = ["queued", "starting", "failed", ...UNDER_WAY, "cleaning"];

/** The stages of a worker that has left the queue, and is not cleaned. */
export const OUT_OF_QUEUE: readonly Stage[] = NOT_CLEANED.filter((stage) => stage !== "queued");

/** The kinds of supervision for which the supervisor stays. */
export const UNSETTLED: readonly Supervision[] = ["busy", "needs-slot", "watching"];

export function isUnderWay({ stage }: Pick<Worker, "stage">): boolean {
  return UNDER_WAY.includes(stage);
}

/** Whether `--clean` has removed a worker whose pull request is still followed, and may bring it back. */
export function isCleanedButFollowed({ stage, followedSince }: Pick<Worker, "stage" | "followedSince">): boolean {
  return stage === "cleaned" && followedSince !== undefined;
}

/** Whether the rules apply to a worker. */
export function isRuled(worker: Pick<Worker, "stage" | "followedSince">): boolean {
  return isUnderWay(worker) || isCleanedButFollowed(worker);
}

/** The branch that boss made for a worker, whichever it follows now. */
export function ownBranch({ firstBranch, branch }: Pick<Worker, "firstBranch" | "branch">): string {
  return firstBranch ?? branch;
}

/** The name of a worker's host, once it has one. */
export function hostNameOf({ stage, host = LOCAL }: Pick<Worker, "stage" | "host">): string | null {
  return stage === "queued" ? null : host;
}
