// The table of single values.

import type { UsageWindow } from "../agents/usage.ts";
import { isEqual } from "../base/json.ts";
import type { ProcessIdentity } from "../system/processes.ts";
import { type Codec, dictionary, type Fields, json, list, number, object, optional, text } from "./codec.ts";
import { PROCESS } from "./common_codecs.ts";
import type { Database } from "./database.ts";

export interface Allowance {
  /** As the agent last reported them, at `at`. */
  windows: UsageWindow[];
  at: number;
  /** The tokens that boss has counted, and the percent of the longest window that was used meanwhile. */
  tokensSeen: number;
  percentSeen: number;
}

/** What boss last found of a host. */
export interface HostState {
  /** Set while it does not answer. */
  outage?: { cause: string; since: number };
  /** When its last outage ended. */
  backAt?: number;
  lowDisk?: { cause: string; at: number };
  /** As of the last time that boss made or removed a worktree there. */
  spares?: NotedSpare[];
}

/** A spare worktree on another machine. */
export interface NotedSpare {
  /** The user's checkout, and the host's own clone of it. */
  repo: string;
  clone: string;
  path: string;
  expiresAt: number;
}

/** The few facts that belong to the store as a whole. */
export interface NoteValues {
  /** By name. */
  hosts: Record<string, HostState>;
  /** What is known of the subscription behind each login. */
  allowances: Record<string, Allowance>;
  /** For each profile's key, when a blocked worker last showed that it could work again. */
  unblockedAt: Record<string, number>;
  /** Who holds, or last held, the supervisor's lock. */
  supervisor: { process: ProcessIdentity; machine?: string; version: string; startedAt: number };
  /** The supervisor that a command last started, which takes a moment to get to the lock. */
  supervisorLaunch: { process: ProcessIdentity; at: number };
  /** The `SSH_AUTH_SOCK` of the last command that the user ran. */
  sshAgent: string;
  /** Why the queue is paused until `boss unpause`. */
  pause: string;
  /** Why the queue is waiting for disk space. */
  lowDisk: string;
  /** How many tasks in a row have failed to start. */
  failedStarts: number;
  /** When `boss unpause` last asked for blocked workers to be tried again. */
  unpausedAt: number;
  /** When issues were created in the last hour. */
  issueWrites: number[];
  /** When the request for a new issue was sent, until its reply has come. */
  issueInFlight: number;
}

const ALLOWANCE = object<Allowance>({
  windows: list(object<UsageWindow>({ minutes: number, usedPercent: number, resetsAt: number })),
  at: number,
  tokensSeen: number,
  percentSeen: number,
});

const HOST_STATE = object<HostState>({
  outage: optional(object<Required<HostState>["outage"]>({ cause: text, since: number })),
  backAt: optional(number),
  lowDisk: optional(object<Required<HostState>["lowDisk"]>({ cause: text, at: number })),
  spares: optional(list(object<NotedSpare>({ repo: text, clone: text, path: text, expiresAt: number }))),
});

const FIELDS: Fields<NoteValues> = {
  hosts: dictionary(HOST_STATE),
  allowances: dictionary(ALLOWANCE),
  unblockedAt: dictionary(number),
  supervisor: object<NoteValues["supervisor"]>({
    process: PROCESS,
    machine: optional(text),
    version: text,
    startedAt: number,
  }),
  supervisorLaunch: object<NoteValues["supervisorLaunch"]>({ process: PROCESS, at: number }),
  sshAgent: text,
  pause: text,
  lowDisk: text,
  failedStarts: number,
  unpausedAt: number,
  issueWrites: list(number),
  issueInFlight: number,
};

export class Notes {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  get<Key extends keyof NoteValues>(key: Key): NoteValues[Key] | undefined {
    const [row] = this.#database.query("SELECT value FROM notes WHERE key = ?", key);
    return row && this.#database.decode(codecOf(key), row.value, "notes", key);
  }

  /** `undefined` removes a note. */
  set<Key extends keyof NoteValues>(key: Key, value: NoteValues[Key] | undefined): void {
    if (isEqual(value, this.get(key))) return;
    if (value === undefined) this.#database.query("DELETE FROM notes WHERE key = ?", key);
    else this.#database.query("INSERT OR REPLACE INTO notes VALUES (?, ?)", key, codecOf(key).write(value) as string);
  }
}

function codecOf<Key extends keyof NoteValues>(key: Key): Codec<NoteValues[Key]> {
  return json(FIELDS[key] as Codec<NoteValues[Key]>);
}
