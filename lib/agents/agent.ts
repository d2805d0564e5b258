import type { Env } from "../base/env.ts";
import type { ProcessEntry } from "../system/processes.ts";
import type { Key } from "../system/tmux_input.ts";

/** All that boss knows about one agent program. To add an agent, write one of these and list it in `registry.ts`. */
export interface Agent {
  /** Its `process` in `boss ls`, as tp spells it. */
  processName: string;
  /** The character that starts its composer's line. */
  composerMark: string;
  /** The folders of a repository in which it finds skills. */
  skillDirectories: readonly string[];
  /** The folder in which it finds the user's own skills. */
  userSkillDirectory(env: Env): string;
  /** What goes before a skill's name to invoke it. */
  skillPrefix: string;
  /** The variables that it sets for the commands it runs, which would make another agent think itself nested. */
  nestingVariables: RegExp;
  /** The one of them that holds the id of its conversation. */
  conversationVariable: string;

  /** Whether it has a login. `undefined` when it is set up in a way that it cannot vouch for. */
  isLoggedIn(program: readonly string[], env: Env): Promise<boolean | undefined>;
  /** The command by which a person logs it in. */
  loginCommand: string;

  /** Flags that depend on the version installed. */
  versionFlags?(command: readonly string[], env: Env): Promise<string[]>;
  /** What follows the profile's command, before `-- PROMPT`. */
  launchArguments(options: LaunchOptions): string[];
  /** The key that brings its folder-trust dialog nearer to "yes", if that is what the screen shows. */
  trustKey?(screen: string): Key | undefined;

  /** Finds the conversation that it is having, or last had. */
  locate(location: AgentLocation): Promise<ConversationLookup>;
  /** Finds it in a terminal in which a person may have started it. */
  findIn(terminal: Terminal): Promise<AgentProcess | undefined>;
  /** Makes sense of one line of its record. Most lines mean nothing to boss. */
  readEvent(line: unknown): TranscriptEvent | undefined;
  /** Whether its pane's title shows a question, for an agent whose record does not. */
  isAsking?(title: string): boolean;
  /** Whether its screen awaits a first prompt, for an agent that records nothing until then. */
  isFresh?(screen: string): boolean;
}

export interface LaunchOptions {
  /** The repository to trust without asking, if any. */
  trusted?: string;
  /** The id of the conversation to continue. */
  resume?: string;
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
}

export interface Conversation {
  id: string;
  /** The agent's own record of it, in JSON lines. It may not be written until the first prompt. */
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
  /** Set if its turns run in a process that it shares with others. */
  daemon?: { isBusy: boolean };
}

export interface ConversationLookup {
  conversation?: Conversation;
  /** What the agent says it is doing, for one that publishes that. */
  activity?: { kind: "busy" | "idle" | "asking" | "unknown"; since: number };
}

/** A failure that no nudge cures, and that would meet every other worker too. */
export type Blocker = "usage-limit" | "login";

export type TranscriptEvent =
  & { at: number }
  & (
    | { kind: "prompt"; text: string }
    /** `inTool` is for a call whose approval may be what the agent is waiting for. */
    | { kind: "working"; inTool: boolean }
    | { kind: "completed"; words?: string }
    | { kind: "interrupted" }
    | { kind: "failed"; message: string; blocker?: Blocker }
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
