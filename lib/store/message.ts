// The table of messages, which is the outbox.

import type { TranscriptMark } from "../agents/receipt.ts";
import { dig } from "../base/json.ts";
import type { ProcessIdentity } from "../system/processes.ts";
import { ADDRESS, type Address } from "./address.ts";
import { type Fields, json, number, object, oneOf, optional, storedAs, text, union } from "./codec.ts";
import { PROCESS } from "./common_codecs.ts";
import type { Database } from "./database.ts";
import { Table } from "./table.ts";

export type MessageKind =
  /** A task's first prompt. */
  | "prompt"
  /** The user's own words, from `boss send`. */
  | "send"
  /** Boss asks a worker to publish, fix or carry on. */
  | "request"
  /** Boss tells the user. */
  | "report"
  /** The follow-ups of a watch: its waiter's output, and boss's word on how else a cycle or the watch went. */
  | "event"
  | "timeout"
  | "failure"
  | "expired"
  | "notice";

/** What is noted just before an agent is given a text. */
export interface AgentAttempt {
  at: number;
  mark: TranscriptMark;
  count: number;
  /** `typing` becomes `typed` once tmux has taken the keys. */
  how: "argument" | "typing" | "typed";
}

/** One run of a destination's command. */
export interface CommandAttempt {
  at: number;
  /** Marks its processes. */
  tag: string;
  wrapper: ProcessIdentity;
}

/** For a file, its size before the write; for a chat, how many parts have gone. */
export type Attempt = AgentAttempt | CommandAttempt | number | { sent: number };

/** A text on its way. */
export interface Message {
  id: number;
  /** The address's key. Messages for one destination go in order. */
  destination: string;
  address: Address;
  kind: MessageKind;
  text: string;
  /** The worker or the watch that it is about. */
  workerId?: number;
  watchId?: string;
  state: "pending" | "delivered" | "failed" | "withdrawn";
  /** What the destination noted just before it last sent the text, so as to look for the effect before repeating it. */
  attempt?: Attempt;
  tries: number;
  /** What it is waiting for, or why it failed. */
  obstacle?: string;
  createdAt: number;
  retryAt?: number;
  /** When to withdraw it, should its sender not be there to. */
  expiresAt?: number;
  endedAt?: number;
}

const AGENT_ATTEMPT = object<AgentAttempt>({
  at: number,
  mark: object<TranscriptMark>({
    transcript: storedAs("record", optional(text)),
    offset: number,
    after: optional(number),
  }),
  count: number,
  how: oneOf("argument", "typing", "typed"),
});

const COMMAND_ATTEMPT = object<CommandAttempt>({ at: number, tag: text, wrapper: PROCESS });
const CHAT_ATTEMPT = object<{ sent: number }>({ sent: number });

const FIELDS: Fields<Message> = {
  id: number,
  destination: text,
  address: json(ADDRESS),
  kind: oneOf("prompt", "send", "request", "report", "event", "timeout", "failure", "expired", "notice"),
  text,
  workerId: optional(number),
  watchId: optional(text),
  state: oneOf("pending", "delivered", "failed", "withdrawn"),
  attempt: optional(
    json(
      union<Attempt>((value) => {
        if (typeof value === "number") return number;
        return dig(value, "how") ? AGENT_ATTEMPT : dig(value, "wrapper") ? COMMAND_ATTEMPT : CHAT_ATTEMPT;
      }),
    ),
  ),
  tries: number,
  obstacle: optional(text),
  createdAt: number,
  retryAt: optional(number),
  expiresAt: optional(number),
  endedAt: optional(number),
};

export class Messages extends Table<Message> {
  constructor(database: Database) {
    super(database, "messages", FIELDS);
  }

  /** What a destination is to get next. A task's prompt goes before whatever was sent while it was queued. */
  next(destination: string): Message | undefined {
    return this.where("state = 'pending' AND destination = ? ORDER BY kind != 'prompt', id LIMIT 1", destination)[0];
  }

  /** A destination's last message, if that is a prompt or a request of boss's that failed. */
  failedRequestTo(destination: string): Message | undefined {
    const last = "(SELECT max(id) FROM messages WHERE destination = ?)";
    return this.where(`id = ${last} AND state = 'failed' AND kind IN ('prompt', 'request')`, destination)[0];
  }

  /** The next message of each destination. */
  nextOfEach(): Message[] {
    return this.database.lists("SELECT DISTINCT destination FROM messages WHERE state = 'pending'")
      .flatMap(([destination]) => this.next(String(destination)) ?? []);
  }

  /** All that a destination has yet to get, oldest first. */
  pendingFor(destination: string): Message[] {
    return this.where("state = 'pending' AND destination = ? ORDER BY id", destination);
  }

  /** Changes whenever a message for a destination is added or ends. */
  versionFor(destination: string): string {
    const sql = "SELECT max(id), sum(state = 'pending') FROM messages WHERE destination = ?";
    return this.database.lists(sql, destination).join();
  }

  /** A worker's first prompt, or the latest try at it. */
  promptOf(workerId: number): Message | undefined {
    return this.where("worker_id = ? AND kind = 'prompt' ORDER BY id DESC LIMIT 1", workerId)[0];
  }

  deletePromptOf(workerId: number): void {
    this.deleteWhere("worker_id = ? AND kind = 'prompt'", workerId);
  }

  /** A watch's follow-ups, oldest first. */
  ofWatch(watchId: string): Message[] {
    return this.where("watch_id = ? ORDER BY id", watchId);
  }

  countOfWatch(watchId: string, state: Message["state"]): number {
    return this.countWhere("watch_id = ? AND state = ?", watchId, state);
  }

  /** How the last `count` follow-ups of a watch since a time ended. */
  lastEndingsOfWatch(watchId: string, since: number, count: number): Message["state"][] {
    const clause = "watch_id = ? AND created_at >= ? AND state != 'pending' ORDER BY id DESC LIMIT ?";
    return this.pick(["state"], clause, watchId, since, count).map(({ state }) => state);
  }

  /** How many agents were launched with a message between two times, and have yet to take it. */
  countLaunches(from: number, to: number): number {
    const clause = "state = 'pending' AND attempt ->> 'how' = 'argument' AND attempt ->> 'at' BETWEEN ? AND ?";
    return this.countWhere(clause, from, to);
  }

  /** The reports and follow-ups that failed since a time, or that more than a busy agent holds up. Newest first. */
  undelivered(since: number, limit: number): { latest: Message[]; total: number } {
    const clause = `kind NOT IN ('prompt', 'send', 'request')
      AND (state = 'failed' AND ended_at > ? OR state = 'pending' AND retry_at IS NOT NULL AND obstacle IS NOT NULL)`;
    return {
      latest: this.where(`${clause} ORDER BY id DESC LIMIT ?`, since, limit),
      total: this.countWhere(clause, since),
    };
  }

  /** Replaces an address wherever it is still to be used: in messages, watches and batches. */
  readdress(from: Address, to: Address): void {
    const values = [to, from].map((address) => FIELDS.address.write(address) as string);
    this.database.transaction(() => {
      this.database.query("UPDATE messages SET address = ? WHERE state = 'pending' AND address = ?", ...values);
      this.database.query("UPDATE watches SET address = ? WHERE address = ?", ...values);
      this.database.query("UPDATE batches SET notify = ? WHERE notify = ?", ...values);
      this.database.query("UPDATE batches SET summary_to = ? WHERE summary_to = ?", ...values);
    });
  }

  /** Deletes those that ended before a time, and all but the last `count` that have ended. */
  prune(before: number, count: number): void {
    this.deleteWhere("state != 'pending' AND (ended_at < ? OR id <= ?)", before, this.lastId() - count);
  }
}
