// Delivers the outbox's messages, in order for each destination.

import { poll, type PollOptions } from "../base/async.ts";
import { describeError } from "../base/errors.ts";
import { differences } from "../base/json.ts";
import { redact } from "../base/secrets.ts";
import { squash } from "../base/text.ts";
import { StoreError } from "../store/database.ts";
import type { Attempt, Message } from "../store/message.ts";
import type { Store } from "../store/store.ts";
import { tryLock } from "../system/lock.ts";
import { destinationOf } from "./address.ts";
import { NO_NETWORK, type Outcome, waiting } from "./destination.ts";
import { destinationLock, withdraw } from "./outbox.ts";

const MAX_BACKOFF_MS = 300_000;

/** The message was withdrawn or added to after the courier read it. */
class Superseded extends Error {}

/**
 * Delivers what a destination can take now, in order, and returns the outcome of the last step. Any process may call
 * this at any time: it does nothing while another is at the same destination.
 */
export async function deliverPending(store: Store, key: string): Promise<Outcome | undefined> {
  using held = tryLock(destinationLock(store, key));
  let outcome: Outcome | undefined;
  while (held && outcome?.kind !== "waiting") {
    const message = store.messages.next(key);
    if (!message) break;
    if (hasExpired(message) && withdraw(store, message.id)) continue;
    if ((message.retryAt ?? 0) > Date.now()) break;
    outcome = await step(store, message);
    if (outcome) record(store, message.id, outcome);
  }
  return outcome;
}

export interface AwaitOptions extends PollOptions {
  /** Stop waiting at an obstacle that only a person can remove, or at the lack of a network. */
  stopsForPerson?: boolean;
}

/** Works at a message until it is no longer pending or the time is up, and returns it as it then stands. */
export async function awaitDelivery(store: Store, sent: Message, options: AwaitOptions): Promise<Message> {
  const current = (): Message => store.messages.get(sent.id) ?? sent;
  await poll(async () => {
    const outcome = await deliverPending(store, sent.destination);
    return current().state !== "pending" ||
      options.stopsForPerson && outcome?.kind === "waiting" && (outcome.needsPerson || outcome.obstacle === NO_NETWORK);
  }, { intervalMs: 100, ...options });
  return current();
}

function hasExpired({ expiresAt = Infinity }: Message): boolean {
  return expiresAt < Date.now();
}

async function step(store: Store, message: Message): Promise<Outcome | undefined> {
  const recordAttempt = (attempt: Attempt | undefined): void =>
    store.transaction(() => {
      const current = store.messages.get(message.id);
      if (current?.state !== "pending" || current.text !== message.text) throw new Superseded();
      store.messages.update(message.id, { attempt });
    });
  try {
    return await destinationOf(message.destination).deliver({ store, message, recordAttempt });
  } catch (error) {
    if (error instanceof Superseded) return undefined;
    if (error instanceof StoreError) throw error;
    return waiting(describeError(error), Date.now() + Math.min(500 * 2 ** message.tries, MAX_BACKOFF_MS));
  }
}

function record(store: Store, id: number, outcome: Outcome): void {
  const message = store.messages.get(id);
  if (message?.state !== "pending") return;
  const worker = message.workerId === undefined ? undefined : store.workers.get(message.workerId);
  const env = worker ? store.batchOf(worker).env : {};
  const tidy = (text: string): string => squash(redact(text, env), 1000);
  if (outcome.kind === "waiting") {
    const { obstacle, retryAt } = outcome;
    const tries = message.tries + (retryAt === undefined ? 0 : 1);
    return store.messages.update(id, differences(message, { obstacle: tidy(obstacle), retryAt, tries }));
  }
  const name = worker?.name ?? message.watchId;
  const obstacle = outcome.kind === "failed" ? tidy(outcome.reason) : undefined;
  const [what, text] = [`${message.kind} to ${message.destination}`, redact(message.text, env)];
  store.transaction(() => {
    store.messages.update(id, { state: outcome.kind, obstacle, retryAt: undefined, endedAt: Date.now() });
    if (obstacle) store.log(name, "error", `could not deliver the ${what} (${obstacle}): ${text}`);
    else store.log(name, "sent", `${what}: ${text}`);
  });
}
