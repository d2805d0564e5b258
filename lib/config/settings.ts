// The types of the settings.

import type { AgentName } from "../agents/names.ts";
import type { Env } from "../base/env.ts";

/** How to start an agent, with `extends` already resolved. */
export interface Profile {
  agent: AgentName;
  command: string[];
  /** Variables for the agent, over the caller's. */
  env?: Env;
  /** The profile that takes new tasks while this one is at a limit. */
  fallback?: string;
}

/** A kind of task. Each template may hold `{field}` for the fields of its subject. */
export interface Kind {
  /** A gene has the fields `{organism}` and `{gene}`; a rule has `{rule}`; a row has its table's columns. */
  subject: "gene" | "rule" | "row";
  /** The worker's name, before it is made short and unique. Empty leaves it to boss. */
  name: string;
  /** May also hold `{name}`, the worker's, and `{branch_prefix}`. */
  branch: string;
  issue_title: string;
  issue_body: string;
  /** The repository's skill that does this work. */
  skill?: string;
  /** What follows the skill's name in the prompt. */
  arguments: string;
  /** The task in plain words, for a repository without the skill. */
  prompt: string;
  /** Further work, asked for after the skill or the plain words. */
  also?: string;
  /** Whether each task gets an issue. When unset, `boss review` opens them and `boss run` does not. */
  opens_issues?: boolean;
}

/** Another machine, or a cluster, that workers can run on. It has `ssh`, `slurm` or both. */
export interface HostSettings {
  /** ssh's arguments, with the destination among them. */
  ssh?: string[];
  slurm?: SlurmSettings;
  /** How many agents may work there at once; as many as here when unset. */
  jobs?: number;
  env?: Record<string, string>;
  /** The names of the caller's variables that are sent there. */
  forward?: string[];
  /** Paths on the host, in which `~` is its home directory. */
  worktree_base?: string;
  clone_base?: string;
}

export interface SlurmSettings {
  partition?: string;
  time?: string;
  /** More arguments for sbatch. */
  args?: string[];
}

/** The name of this machine, as a host. */
export const LOCAL = "local";

export interface Price {
  input: number;
  /** That of input, when unset. */
  cached?: number;
  output: number;
}

/** The settings in force. The keys are those of the configuration files. */
export interface Settings {
  profile: string;
  profiles: Record<string, Profile>;
  kinds: Record<string, Kind>;
  /** Whether boss gets past an agent's folder-trust dialog for the repository that the user chose. */
  trust: boolean;

  /** The names of the hosts that tasks go to. */
  host: string[];
  hosts: Record<string, HostSettings>;

  /** An absolute path. */
  worktree_base: string;
  /** An absolute path. */
  clone_base: string;
  /** What new branches start from; the remote's default branch when unset. */
  base_ref?: string;
  branch_prefix: string;
  /** The directory of the repository that holds a directory for each organism. */
  organisms_dir: string;
  /** Directories to check out, as templates over the task's fields. Empty checks out everything. */
  sparse: string[];
  /** Files to copy from the user's checkout into each new worktree, relative to its root. */
  copy: string[];
  /** Shell commands to run in each new worktree. */
  setup: string[];
  /** How many cleaned worktrees of a large repository are kept for its next tasks. */
  spare_worktrees: number;

  jobs: number;
  max_open_prs: number;
  max_idle: number;
  /** After this many of a command's tasks in a row are handed over, its queue pauses. 0 is never. */
  max_handovers_in_a_row: number;
  /** No task starts while less than this share of any of its agent's usage windows is left. */
  reserve_percent: number;
  /** What one task may use, as `parseBudget` reads it. */
  task_budget?: string;
  /** For each model, dollars a million tokens. */
  prices: Record<string, Price>;

  /** The session key that reports go to, without `--notify`. */
  notify?: string;
  /** Whether to keep the machine from sleeping while agents work. */
  keep_awake: boolean;

  poll_seconds: number;
  settle_seconds: number;
  stuck_seconds: number;
  /** How long a worker that met a usage limit or lost its login waits before the next try. */
  blocked_retry_seconds: number;
  /** How long a pull request may wait for a verdict or a check, with nothing under way, before the user is told. */
  review_timeout_seconds: number;
  /** How long checks may stay unfinished before the user is told. */
  checks_timeout_seconds: number;

  /** Logins as REST spells them: a bot ends in `[bot]`. */
  reviewers: string[];
  /** The names of the reviewer's own job. */
  review_check: string[];
  required_checks: string[];
  /** A regular expression: a reviewer's comment that matches it counts as an approval. */
  approval_pattern?: string;
  /** A regular expression: a reviewer's comment that matches it is not finished yet. */
  placeholder_pattern: string;
  /** The comment that summons a reviewer, which boss posts once for each commit. */
  review_request?: string;
  /** Whether a worker is to mark its draft ready, or a draft can be done. */
  drafts: "ready" | "keep";
  /** How many times a worker is asked for fixes before it is handed over. An approval renews them. */
  max_rounds: number;
  /** For how long a pull request that is done is followed. 0 is not at all. */
  follow_days: number;
}
