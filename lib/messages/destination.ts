// The interface that each kind of destination implements.

import type { Env } from "../base/env.ts";
import type { Address, PostTo } from "../store/address.ts";
import type { Attempt, Message } from "../store/message.ts";
import type { Store } from "../store/store.ts";

/** One kind of place that takes messages. To add one, write one of these and list it in `address.ts`. */
export interface Destination {
  /** How its session keys look, for messages and help. */
  form: string;
  /** Whether a key is of its kind. */
  pattern: RegExp;
  /** Whether `--post-to` means anything to it. */
  hasThreads?: boolean;
  /** Checks a key as the user gives it, and notes what will be needed to deliver to it. A bad key throws. */
  bind(key: string, caller: Caller): Bound | Promise<Bound>;
  /** Takes a message one step nearer. It is called again until the message has arrived or failed, so it never waits long. */
  deliver(delivery: Delivery): Outcome | Promise<Outcome>;
}

export interface Caller {
  store: Store;
  env: Env;
  postTo?: PostTo;
}

export interface Bound {
  address: Address;
  /** What the user should know of this destination now. */
  warning?: string;
}

export interface Delivery {
  store: Store;
  message: Message;
  /** Call this just before the effect. It throws if the message has been withdrawn or changed meanwhile. */
  recordAttempt(attempt: Attempt | undefined): void;
}

export type Outcome =
  | { kind: "delivered" }
  | { kind: "failed"; reason: string }
  | {
    kind: "waiting";
    obstacle: string;
    /** The next try is no earlier than this. */
    retryAt?: number;
    /** Only a person can remove the obstacle. */
    needsPerson?: boolean;
  };

/** The `retryAt` of a message that waits for the user, and so is no work for the supervisor. */
export const DORMANT = Number.MAX_SAFE_INTEGER;

/** The obstacle of a message whose agent exits at once, and is started again until it stays. */
export const NO_NETWORK = "waiting for the network";

export const DELIVERED: Outcome = { kind: "delivered" };

export function waiting(obstacle: string, retryAt?: number): Outcome {
  return { kind: "waiting", obstacle, retryAt };
}

export function failed(reason: string): Outcome {
  return { kind: "failed", reason };
}
