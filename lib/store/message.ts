import type { Columns } from "./table.ts";

/** A session key, and what its destination noted when the key was given, to be sure of it later. */
export interface Address {
  key: string;
  binding?: unknown;
}

/** Where in a chat a message is published, when that is not simply where its key points. */
export type PostTo = "thread" | "channel";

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
  attempt?: unknown;
  tries: number;
  /** What it is waiting for, or why it failed. */
  obstacle?: string;
  createdAt: number;
  retryAt?: number;
  /** When to withdraw it, should its sender not be there to. */
  expiresAt?: number;
  endedAt?: number;
}

export const MESSAGE_COLUMNS: Columns<Message> = {
  id: "plain",
  destination: "plain",
  address: "json",
  kind: "plain",
  text: "plain",
  workerId: "plain",
  watchId: "plain",
  state: "plain",
  attempt: "json",
  tries: "plain",
  obstacle: "plain",
  createdAt: "plain",
  retryAt: "plain",
  expiresAt: "plain",
  endedAt: "plain",
};
