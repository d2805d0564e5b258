// Keeps the outbox moving.

import { deliverPending } from "../../messages/courier.ts";
import { messagesInMotion } from "../../messages/outbox.ts";
import type { PeriodicTask, SupervisorContext } from "../periodic_task.ts";

const RETRY_MS = 500;

/** Takes each destination's next message a step further: a new one at once, a waiting one twice a second. */
export function deliverMessages({ store, jobs }: SupervisorContext): PeriodicTask {
  let triedAt = new Map<number, number>();
  return {
    tick() {
      const now = Date.now();
      const messages = messagesInMotion(store);
      triedAt = new Map(messages.map(({ id }) => [id, triedAt.get(id) ?? 0]));
      for (const { id, destination, retryAt = 0 } of messages) {
        const key = `deliver ${destination}`;
        if (retryAt > now || Math.abs(now - triedAt.get(id)!) < RETRY_MS || jobs.has(key)) continue;
        triedAt.set(id, now);
        jobs.start(
          key,
          undefined,
          async () => ((await deliverPending(store, destination))?.kind ?? "waiting") !== "waiting",
        );
      }
      return messages.length > 0 ? now + RETRY_MS : undefined;
    },
    hasWork: () => messagesInMotion(store).length > 0,
  };
}
