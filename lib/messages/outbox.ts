import { digest } from "../base/text.ts";
import type { Address, Message } from "../store/message.ts";
import type { Store } from "../store/store.ts";
import { DORMANT } from "./destination.ts";

export type NewMessage = Pick<Message, "address" | "kind" | "text" | "workerId" | "watchId" | "expiresAt">;

/** Accepts a message. From here on it is delivered, or stays readable with the reason why not. */
export function post(store: Store, message: NewMessage): Message {
  const destination = message.address.key;
  return store.messages.insert({ ...message, destination, state: "pending", tries: 0, createdAt: Date.now() });
}

/** The message that a destination is to get next. A task's prompt goes before whatever was sent while it was queued. */
export function nextMessage(store: Store, key: string): Message | undefined {
  return store.messages.where("state = 'pending' AND destination = ? ORDER BY kind != 'prompt', id LIMIT 1", key)[0];
}

/** The next message of each destination, less those that only the user can set moving. */
export function messagesInMotion(store: Store): Message[] {
  return store.database.query("SELECT DISTINCT destination FROM messages WHERE state = 'pending'")
    .flatMap(({ destination }) => nextMessage(store, String(destination)) ?? [])
    .filter(({ retryAt }) => retryAt !== DORMANT);
}

/** Has a destination's waiting messages tried again at once. */
export function retryNow(store: Store, key: string): void {
  for (const { id } of store.messages.where("state = 'pending' AND destination = ? AND retry_at IS NOT NULL", key)) {
    store.messages.update(id, { retryAt: undefined });
  }
}

/** Replaces an address wherever it is still to be used, once its destination knows more of it. */
export function readdress(store: Store, from: Address, to: Address): void {
  const values = [to, from].map((address) => JSON.stringify(address));
  store.transaction(() => {
    store.database.query("UPDATE messages SET address = ? WHERE state = 'pending' AND address = ?", ...values);
    store.database.query("UPDATE watches SET address = ? WHERE address = ?", ...values);
    store.database.query("UPDATE batches SET notify = ? WHERE notify = ?", ...values);
  });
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
  store.database.query(
    "UPDATE messages SET state = 'withdrawn', ended_at = ? WHERE id = ? AND state = 'pending'",
    Date.now(),
    id,
  );
}

/** The lock held while delivering to a destination. For a worker it also guards starting and ending the agent. */
export function destinationLock(store: Store, key: string): string {
  return store.lockPath(`destination-${digest(key)}`);
}
