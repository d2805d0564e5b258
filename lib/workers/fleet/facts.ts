// What the fleet's rules know, and what they can decide.

import type { Budget } from "../../config/budget.ts";
import type { Settings } from "../../config/settings.ts";
import type { Troubled, UsageTotal } from "../../store/fleet.ts";
import type { Allowance, HostState } from "../../store/notes.ts";
import type { Worker } from "../../store/worker.ts";

/** All that the fleet's rules may know. */
export interface FleetFacts {
  now: number;
  /** Why the whole queue is paused, and whether failed starts did that rather than the user. */
  pause?: { reason: string; isAutomatic: boolean };
  /** When the user last asked for blocked workers to be tried again. */
  unpausedAt: number;
  lowDisk?: string;
  /** For each host, how many agents are working or waiting to. */
  slotsWanted: Record<string, number>;
  /** The hosts that do not answer or are out of disk, with the batches that use them. */
  ailingHosts: (HostState & { name: string; batchIds: number[] })[];
  /** How many workers have a pull request or will open one. */
  openPullRequests: number;
  /** The batches that have tasks queued, in the order in which they are served. */
  queues: Queue[];
  /** The followed workers that are blocked, or wait for a broken reviewer or a red base branch. Oldest first. */
  troubled: TroubledWorker[];
  /** The keys of the incidents that have been reported, and are not over. */
  openIncidents: string[];
  /** For each repository, when its reviewer's job last worked. */
  reviewerWorkedAt: Record<string, number>;
  /** For each profile's key, when a blocked worker last showed that it could work again. */
  unblockedAt: Record<string, number>;
  /** For each login. */
  allowances: Record<string, Allowance>;
}

/** A profile, as the fleet tells one from another. */
export interface ProfileRef {
  name: string;
  /** Equal for two batches that start their agents in the same way. */
  key: string;
  agent: string;
  /** Equal for two profiles that draw on the same subscription. */
  login: string;
}

export interface Queue {
  batchId: number;
  /** The first batch of the command, which keeps its budget and its pause. */
  rootId: number;
  repo: string;
  settings: Settings;
  /** Its own profile, and then those that it falls back to. */
  profiles: ProfileRef[];
  /** Where its tasks may go, and how many agents may work on each; and on all together, if `--jobs` says. */
  hosts: { name: string; jobs: number }[];
  maxJobs?: number;
  budget?: { limit: Budget; used: UsageTotal; hasOwnPrices: boolean };
  pause?: string;
  /** The last tasks of the command to end since the user lifted a pause, newest first. */
  lastEnded: Pick<Worker, "name" | "status" | "reason">[];
}

export interface TroubledWorker extends Troubled {
  settings: Settings;
  profile: ProfileRef;
}

/** One reason for tasks to stay in the queue, or one fault that many workers share. Most are both. */
export interface Hold {
  /** The tasks that may not start: those that match all that is set. Unset when it stops none. */
  scope?: { repo?: string; profile?: string; batchId?: number; host?: string };
  cause: string;
  /** What will end it, as a sentence. Unset for an ordinary wait, such as for a slot. */
  until?: string;
  /** Only a command of the user's ends it, so nothing need wait for it. */
  isFinal?: boolean;
  incident?: {
    /** Equal for as long as it is the same fault. */
    key: string;
    repo?: string;
    /** The batches whose users are told. */
    batchIds: number[];
    /** It is part of an ordinary weekend, and asks nothing of anyone. */
    isRoutine?: boolean;
    /** Its cause is over, and the last workers are getting past it. That keeps an incident open, but opens none. */
    isEnding?: boolean;
  };
  /** The command that it pauses, until the user lifts that. */
  pauses?: number;
}

/** What one of the fleet's rules says. */
export interface FleetRuling {
  holds: Hold[];
  /** The troubled workers whose turn it is to try again. */
  retries?: number[];
  /** Those that are waiting out a reviewer's outage. */
  inOutage?: number[];
}
