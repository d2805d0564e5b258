// The interface to the machine that a worker runs on.

import type { ComposerState, Conversation } from "../agents/agent.ts";
import type { Observation } from "../agents/observe.ts";
import type { TranscriptMark } from "../agents/receipt.ts";
import type { AgentName } from "../agents/names.ts";
import type { UsageReading } from "../agents/usage.ts";
import type { Env } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import type { BranchState, WorkerBranch } from "../git/branch_state.ts";
import type { PullRequestHead } from "../git/pull_request.ts";
import type { SafePlaces } from "../git/unsaved.ts";
import type { ProcessIdentity } from "../system/processes.ts";
import type { WorkerRequest } from "./remote/requests.ts";

/**
 * The machine that a worker's worktree, tmux session, processes and transcript are on.
 *
 * A host knows nothing of the store: the caller records its intent, and then calls. Arguments and results are plain
 * data, but for a last `signal`. Calls that are made together share one listing from tmux, so that many workers are observed
 * at once, and one that hangs delays no other.
 *
 * On another machine any call may throw an {@link Unreachable}. The `env` of a first argument is then the host's own,
 * with what its settings add, and a field named `at` or `…At` is turned into the reader's clock.
 */
export interface Host {
  /** Throws, with the fix, unless git, tmux and a profile's program are installed. */
  checkPrograms(query: { program: string; repo: string; env: Env; profileEnv?: Env }): Promise<void>;
  /** Makes sure that the repository is there and has a commit. Returns the real paths, and the socket of its tmux. */
  prepareRepository(
    query: RepositoryQuery,
    signal: AbortSignal,
  ): Promise<{ repo: string; worktreeBase: string; socket: string }>;
  /** The tmux sessions, the paths in `worktreeBase`, and the branches of the host's own `clone` that exist. */
  listTaken(
    query: { worktreeBase: string; clone?: string; socket?: string; env: Env },
  ): Promise<{ sessions: string[]; paths: string[]; branches: string[] }>;
  /** Says so if the disk cannot take more worktrees, even without the spares that they would not use. */
  diskShortage(query: DiskQuery): Promise<string | undefined>;

  /** Checks out a spare worktree for tasks to come. False if they have one, need none, or have no room for it. */
  makeSpare(query: SpareQuery, signal: AbortSignal): Promise<boolean>;
  /** Drops the spares that have expired, takes up deletions that were cut short, and says what is left. */
  tidySpares(): Promise<SpareReport>;
  /** Drops the spares of a repository, or of all, and returns them. */
  dropSpares(query: { repo?: string }): Promise<Spare[]>;

  /** Throws a {@link NameTaken} if the worker's branch or directory exists. */
  checkVacant(worker: HostedWorker): Promise<void>;
  /** Makes the branch at `worker.base`, and the worktree with its copied files. It too may throw a {@link NameTaken}. */
  makeWorktree(worker: HostedWorker, sparse: string[], signal: AbortSignal): Promise<{ isRecycled: boolean }>;
  runSetup(worker: HostedWorker, commands: string[], signal: AbortSignal): Promise<void>;
  /** The user's own worktree of an adopted worker's branch. It throws if no agent could work on that branch. */
  findAdoptable(worker: HostedWorker): Promise<string | undefined>;
  hasBranch(worker: HostedWorker, branch: string): Promise<boolean>;
  /** Fetches a pull request's head, so that a worktree can be made at it, and has the worker's branch pull from there. */
  fetchHead(worker: HostedWorker, pr: PullRequestHead, signal: AbortSignal): Promise<void>;
  /** The files in which a pull request conflicts with its base as that is now. It does not touch the worktree. */
  findConflicts(worker: HostedWorker, pr: { head: string; baseBranch: string }): Promise<string[]>;

  /**
   * Ends any earlier agent and gets the next ready. Returns the conversation, and whether it is to be resumed. On Slurm
   * it first gets a job, and throws an {@link AwaitingJob} until that runs.
   */
  prepareLaunch(worker: HostedWorker, plan: LaunchPlan): Promise<{ conversation?: Conversation; isResumed: boolean }>;
  /** Starts what {@link prepareLaunch} got ready. */
  launch(worker: HostedWorker): Promise<Omit<Launch, "at"> & { sessionName: string }>;
  /** Ends the agent and all that it started. `pane` also closes its pane, and `session` every pane of its session. */
  stop(worker: HostedWorker, scope: "agent" | "pane" | "session"): Promise<void>;

  /** The agent's state. It asks tmux only what the process table and the agent's files cannot tell. */
  observe(worker: HostedWorker): Promise<WorkerObservation>;
  /** All that the rules need to know. It throws rather than guess, as when tmux does not answer. */
  inspect(worker: HostedWorker, query: InspectionQuery): Promise<Inspection>;
  /** The conversation that the agent is having, or last had. */
  findConversation(worker: HostedWorker): Promise<Conversation | undefined>;
  findPane(worker: HostedWorker): Promise<PaneState | undefined>;
  /** The pane's text, with up to `history` lines from above the screen. */
  peek(worker: HostedWorker, history: number): Promise<string | undefined>;
  /** Shows the session on this terminal, whose environment is `env`, and returns tmux's exit code. */
  attach(worker: HostedWorker, env: Env): Promise<number>;
  /** Sets the session's user options, unless `version` says that it has them. An empty value unsets one. */
  setLabels(worker: HostedWorker, labels: Record<string, string>, version: string): Promise<void>;

  readComposer(worker: HostedWorker): Promise<ComposerState>;
  /** Closes a usage-limit menu with Esc, if that is what the pane shows. */
  leaveLimitMenu(worker: HostedWorker): Promise<void>;
  /** Pastes a text and presses Enter. In the same step, `id` becomes the pane's `lastTyped`. */
  type(worker: HostedWorker, text: string, id: string): Promise<void>;
  /** The prompts that the agent has taken since a mark: the receipts for what was sent. */
  promptsSince(worker: HostedWorker, mark: TranscriptMark): Promise<string[]>;
  /** Says yes to the folder-trust dialog, the only one that boss answers. False when it is not showing. */
  acceptTrustDialog(worker: HostedWorker): Promise<boolean>;

  /** All that the agent has used. It reads only what is new since the last call. */
  readUsage(worker: HostedWorker): Promise<UsageReading | undefined>;
  /** Its transcripts and its sub-agents', one after another, without secrets, and gzipped. */
  copyTranscripts(worker: HostedWorker): Promise<Uint8Array | undefined>;

  /** Whether anything in the branch or the worktree, ignored files too, has changed since it was made and set up. */
  hasNewWork(worker: HostedWorker): Promise<boolean>;
  /** What removing the worktree would lose. It throws an {@link UnsavedWork} for what boss could not save. */
  findUnsaved(worker: HostedWorker, safe: SafePlaces): Promise<Unsaved | undefined>;
  /** Keeps any unsaved work under a rescue ref, and returns that. */
  save(worker: HostedWorker, safe: SafePlaces): Promise<string | undefined>;
  /**
   * Removes the worktree and boss's branch, or throws an {@link UnsavedWork}. It can be repeated after a crash. The files
   * become a spare, or are deleted in the background.
   */
  remove(worker: HostedWorker, safe: SafePlaces): Promise<Leftovers>;
}

/** Why a worker's directory is still there, if it is: boss did not make it, or someone has put another in its place. */
export interface Leftovers {
  directory?: "borrowed" | "replaced";
}

/** What a host is told of a worker. */
export interface HostedWorker extends WorkerBranch {
  /** Marks its session and its processes. */
  uid: string;
  /** The branch that boss made, whichever it follows now. It is the only one that boss removes. */
  ownBranch: string;
  /** Its pull request was there before it, and so its branch and its worktree may be the user's. */
  isAdopted?: boolean;
  /** The paths that are copied from the checkout into the worktree. */
  copy: string[];
  /** How many spare worktrees its repository may have. */
  maxSpares: number;
  agentName: AgentName;
  /** Its profile's variables. They are kept apart from `env`, with which a tmux server may be started. */
  profileEnv?: Env;
  /** The tmux server's socket. */
  socket: string;
  createdAt: number;
  startedAt?: number;
  launch?: Launch;
  conversation?: Conversation;
}

/** An agent's latest start. `at` is stored before it, and the rest after. */
export interface Launch {
  at: number;
  process?: ProcessIdentity;
  /** Which run of the tmux server had it. */
  server?: string;
  /** The machine or the Slurm job that has it. From any other that shares its files, it would look dead. */
  machine?: string;
}

export interface RepositoryQuery {
  /** In both paths, `~` is the host's home directory. */
  repo: string;
  worktreeBase: string;
  /** What to clone it from, each with the addresses to try. Unset when it is the user's own checkout. */
  remotes?: { name: string; urls: string[] }[];
  remote?: string;
  baseRef?: string;
  commit: string;
  env: Env;
}

export interface LaunchPlan {
  /** The profile's command. */
  command: string[];
  prompt?: string;
  /** Whether to begin a new conversation, to go on with the last or else throw, or to go on with it if there is one. */
  resume: "never" | "always" | "if-any";
  /** Whether the agent is to trust the repository without asking. */
  trust: boolean;
}

export interface CheckoutQuery {
  repo: string;
  env: Env;
  worktreeBase: string;
  commit: string;
  /** The directories that each worktree checks out; all of them when empty. */
  sparse: string[];
}

export interface DiskQuery extends CheckoutQuery {
  /** How many worktrees are to be made. */
  count: number;
}

export interface SpareQuery extends CheckoutQuery {
  maxSpares: number;
}

/** The files of a worktree, kept for the repository's next task. */
export interface Spare {
  repo: string;
  path: string;
  expiresAt: number;
}

export interface SpareReport {
  spares: Spare[];
  /** Why what is to be deleted is still there. */
  failures: string[];
}

export interface WorkerObservation extends Observation {
  /** A plain program's. */
  exitCode?: number;
  /** A plain program's launcher has yet to run. */
  isLaunchPending?: boolean;
}

/** How an agent came to be gone: it ended, someone closed its session, or its tmux server or Slurm job is no more. */
export type Loss = "ended" | "closed" | "server" | "job";

export interface PaneState {
  /** Whether a client shows its session. */
  isAttached: boolean;
  /** When someone last pressed a key in its session. */
  touchedAt: number;
  /** The `version` of the labels that its session has. */
  labelsVersion: string;
  /** The `id` of the last text that boss typed into it. */
  lastTyped: string;
}

export interface InspectionQuery {
  /** Whether it is meant to have a session. */
  isLive: boolean;
  /** The head of its pull request, and the branch that that was opened from. */
  prHead?: string;
  prBranch?: string;
  /** Whether to look for uncommitted changes though the agent has done nothing since the last answer. */
  checksFiles?: boolean;
  /** The last answer, which spares running git while no ref has changed. */
  branchState?: BranchState;
}

export interface Inspection {
  agent: WorkerObservation;
  /** Read after the agent was observed, so it covers every turn that was seen to end, unless megabytes are new. */
  usage?: UsageReading;
  pane?: PaneState;
  /** Set when its agent has exited though it is meant to be live. */
  loss?: Loss;
  /** On Slurm, while it has no agent: how it stands with getting a job for one. */
  awaitsJob?: string;
  /** On another machine: what the `boss` inside it has asked for. */
  requests?: WorkerRequest[];
  branchState: BranchState;
}

/** The work that removing a worktree would lose. */
export interface Unsaved {
  /** The worktree's commit and the branch's, where they differ. */
  tips: string[];
  commits: number;
  /** Edited and untracked files. Ignored ones do not count. */
  files: number;
}

/** A boss that dies in mid-launch leaves a call to tmux behind, which may still make the session within this time. */
export const LAUNCH_GRACE_MS = 3000;

/** There was no answer. That says nothing of whether the call took effect, or of whether an agent is running. */
export class Unreachable extends BossError {}

export class HostUnreachable extends Unreachable {}

/** The host answers, but not the node or the login node that has this worker. */
export class WorkerUnreachable extends Unreachable {}

/** Slurm has yet to start the job. The message has its reason. */
export class AwaitingJob extends BossError {}

/** Someone else has the branch or the directory that a worker was to get. Nothing was made. */
export class NameTaken extends BossError {
  constructor(what: string) {
    super(`Someone else has made ${what} meanwhile`, { hint: "Ask for the task again, and it gets another name" });
  }
}

/** A worktree holds the only copy of some work. Trying again cannot help until a person has acted. */
export class UnsavedWork extends BossError {}
