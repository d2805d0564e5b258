// The interface that each agent program implements.

import type { Env } from "../base/env.ts";
import type { ProcessEntry } from "../system/processes.ts";
import type { attempt } from "../system/run.ts";
import type { Key } from "../system/tmux_input.ts";
import type { Screen } from "../system/tmux_panes.ts";
import type { UsageReader } from "./usage.ts";

/** All that boss knows about one agent program. To add an agent, write one of these and list it in `registry.ts`. */
export interface Agent {
  /** Its `process` in `boss ls`, as tp spells it. */
  processName: string;
  /** The command of the profile that has its name. */
  defaultCommand: readonly string[];
  /** The command by which a person installs it. */
  installCommand: string;
  /** The oldest version that is known to work, and the one that the test suite runs. */
  oldestVersion: string;
  testedVersion: string;
  /** Whether a command runs it with no composer, as a plain program that does one task and exits. */
  isHeadless(command: readonly string[]): boolean;
  /** The directories of a repository in which it finds skills. */
  skillDirectories: readonly string[];
  /** The directory of a repository in which it finds commands, each a file that can stand in for a skill. */
  commandDirectory?: string;
  /** The directories in which it finds the user's own skills. Like those of a repository, the usual one is first. */
  userSkillDirectories(env: Env): string[];
  /** Whether two skills of one name keep it from loading either. */
  ignoresTwinSkills?: boolean;
  /** What goes before a skill's name to invoke it. */
  skillPrefix: string;
  /** The variables that it sets for the commands it runs, which would make another agent think itself nested. */
  nestingVariables: RegExp;
  /** The one of them that holds the id of its conversation. */
  conversationVariable: string;
  /** The variable that moves its configuration and transcripts. */
  homeVariable: string;
  /** The variable that moves its SQLite files alone, which are not safe on a network's file system. */
  databaseVariable?: string;

  /** Whether it has a login. `undefined` when it is set up in a way that it cannot vouch for. */
  isLoggedIn(program: readonly string[], env: Env, run: typeof attempt): Promise<boolean | undefined>;
  /** The command by which a person logs it in. */
  loginCommand: string;
  /** Where its model is, for a check of the network. */
  apiUrl(env: Env): string;

  /** Flags that depend on the version installed. */
  versionFlags?(command: readonly string[], env: Env): Promise<string[]>;
  /** All that follows the profile's command. */
  launchArguments(options: LaunchOptions): string[];
  /** A text as it must be given, so that the agent takes it as written. Only with `mayBeCommand` can it be a command. */
  formatInput(text: string, options: { mayBeCommand: boolean }): string;
  /** Whether a text is one of its own commands, such as `/compact`, which may leave nothing in its transcript. */
  isCommand(text: string): boolean;
  readComposer(screen: Screen): ComposerState;
  /** The key that brings its folder-trust dialog nearer to "yes", if that is what the screen shows. */
  trustKey?(screen: string): Key | undefined;

  /** Finds the conversation that it is having, or last had. */
  locate(location: AgentLocation): Promise<ConversationLookup>;
  /** Whether a process is a copy of it, whoever started it. */
  isProcess(process: ProcessEntry, env: Env): boolean | Promise<boolean>;
  /** Finds it in a terminal in which a person may have started it. */
  findIn(terminal: Terminal): Promise<AgentProcess | undefined>;
  transcripts: TranscriptReader;
  usage: UsageReader;
  /** What a living one has left open, which the last event of its transcript does not tell. */
  findPending(query: PendingQuery): Pending | Promise<Pending>;
  /** Matches the last lines of its screen while it waits for the network, or once it has exited for lack of one. */
  offlinePattern: RegExp;
  /** Whether its pane's title shows a question, for an agent whose transcript does not. */
  isAsking?(title: string): boolean;
  /** Whether its screen awaits a first prompt, for an agent that records nothing until then. */
  isFresh?(screen: string): boolean;
}

/**
 * Boss types only into an `empty` composer. In an `other-view`, text would go to a sub-agent or to a new conversation.
 * A `draft` is anything else that is not a dialog.
 */
export type ComposerState = "empty" | "draft" | "other-view" | "dialog" | "limit-menu";

export interface TranscriptReader {
  /** Whether a transcript is there to be resumed. */
  exists(path: string): boolean;
  /** The end of a transcript, if the file exists. It costs the same whatever the size. */
  tail(path: string): TranscriptTail | undefined;
  /** The prompts that a transcript shows from a byte offset on; from offset 0, only those `after` a time. */
  promptsFrom(path: string, offset: number, after?: number): string[];
  /** The transcripts of a conversation's sub-agents, and of theirs. */
  subAgents(conversation: Conversation): string[];
}

export interface TranscriptTail {
  size: number;
  modifiedAt: number;
  /** Unset when boss can make no sense of the transcript. */
  last?: TranscriptEvent;
}

export interface LaunchOptions {
  /** Already formatted. As an argument it survives start-up dialogs, and arrives exactly once. */
  prompt?: string;
  /** The repository to trust without asking, if any. */
  trusted?: string;
  /** The id of the conversation to continue. */
  resume?: string;
  /** Where it may leave what its transcript does not say of its usage, and where it will run. */
  status?: { file: string; env: Env; dir: string };
}

/** Where and since when an agent has run. */
export interface AgentLocation {
  env: Env;
  dir: string;
  /** Its pane's process, while that lives. The agent is this one or a descendant. */
  pid?: number;
  /** Conversations that began before this time are someone else's. */
  since: number;
  known?: Conversation;
  /** The caller has made sure of the `known` one. */
  isPinned?: boolean;
}

/** A living agent's pane. Each look costs a call to tmux, so none is taken unless the files leave a doubt. */
export interface PaneView {
  /** When the agent's process began. A turn left open before then is not going on. */
  launchedAt: number;
  title(): Promise<string>;
  screen(): Promise<Screen>;
}

export interface Conversation {
  id: string;
  /** The agent's own transcript of it, in JSON lines. It may not be written until the first prompt. */
  transcript: string;
}

/** What can be seen of a pane from outside. */
export interface Terminal {
  env: Env;
  /** The processes that have its keyboard, parents first; and every process of the machine. */
  foreground: readonly ProcessEntry[];
  processes: readonly ProcessEntry[];
  title: string;
  cwd: string;
  screen(): Promise<string>;
}

export interface AgentProcess {
  pid: number;
  /** The conversations that it may be having. There are none until it has begun one. */
  candidates: Conversation[];
  /** The id that its conversation had when it began in this process, for an agent that may give it another. */
  formerId?: string;
  /** Set if its turns run in a process that it shares with others. */
  daemon?: { isBusy: boolean };
}

export interface ConversationLookup {
  conversation?: Conversation;
  /** What the agent says it is doing, for one that publishes that. */
  activity?: Activity;
}

export interface Activity {
  /** It is `busy` in a turn, and also between turns while a sub-agent works. */
  kind: "busy" | "idle" | "asking" | "unknown";
  since: number;
  /** It has a command running in the background. */
  hasCommand?: boolean;
}

export interface PendingQuery extends ConversationLookup {
  conversation: Conversation;
  /** Unset while it is in a turn. */
  turnEndedAt?: number;
  view: PaneView;
}

export interface Pending {
  /** None while it is in a turn. */
  background: Background[];
  question?: Question;
}

/** Work that goes on after its turn has ended, and would end with the agent's process. */
export interface Background {
  kind: "sub-agent" | "command" | "timer";
  /** When it last showed progress or, for a timer, is due. A wait for it is timed from then. */
  since: number;
}

/** A question that does not block: the agent goes on, or ends its turn, without the answer. */
export interface Question {
  at: number;
  text: string;
}

/** A failure that no nudge fixes, and that would meet every other worker too. */
export type Blocker = "usage-limit" | "login";

export type TranscriptEvent =
  & { at: number }
  & (
    | { kind: "prompt"; text: string }
    /** `inTool` is for a call whose approval may be what the agent is waiting for. */
    | { kind: "working"; inTool: boolean }
    | { kind: "completed"; words?: string; leavesSubAgents?: boolean }
    | { kind: "interrupted" }
    | { kind: "failed"; message: string; blocker?: Blocker; resetsAt?: number; isOffline?: boolean }
  );

export type AgentState =
  | "idle"
  | "running"
  | "completed"
  | "interrupted"
  | "error"
  | "needs-input"
  | "exited"
  | "unknown";
