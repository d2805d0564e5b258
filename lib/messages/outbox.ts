// Adds messages to the outbox, and withdraws them.

import { lockPath } from "../base/home.ts";
import { digest } from "../base/text.ts";
import type { Message } from "../store/message.ts";
import type { Store } from "../store/store.ts";
import { DORMANT } from "./destination.ts";

export type NewMessage = Pick<Message, "address" | "kind" | "text" | "workerId" | "watchId" | "expiresAt">;

/** Accepts a message. From here on it is delivered, or stays readable with the reason why not. */
export function post(store: Store, message: NewMessage): Message {
  const destination = message.address.key;
  return store.messages.insert({ ...message, destination, state: "pending", tries: 0, createdAt: Date.now() });
}

/** The next message of each destination, less those that only the user can set moving. */
export function messagesInMotion(store: Store): Message[] {
  return store.messages.nextOfEach()
    .filter(({ retryAt }) => retryAt !== DORMANT);
}

/** Has a destination's waiting messages tried again at once. */
export function retryNow(store: Store, key: string): void {
  for (const { id, retryAt } of store.messages.pendingFor(key)) {
    if (retryAt !== undefined) store.messages.update(id, { retryAt: undefined });
  }
}

/** Takes back a message, unless it has been typed or sent already and only its receipt is awaited. */
export function withdraw(store: Store, id: number): boolean {
  return store.transaction(() => {
    const message = store.messages.get(id);
    if (message?.state !== "pending" || message.attempt !== undefined) return message?.state === "withdrawn";
    abandon(store, id);
    return true;
  });
}

/** Gives up on a pending message, whatever has come of it so far. */
export function abandon(store: Store, id: number): void {
  store.transaction(() => {
    if (store.messages.get(id)?.state === "pending") {
      store.messages.update(id, { state: "withdrawn", endedAt: Date.now() });
    }
  });
}

/** The lock held while delivering to a destination. For a worker it also guards starting and ending the agent. */
export function destinationLock(store: Store, key: string): string {
  return lockPath(store.home, `destination-${digest(key)}`);
}
