// A watch as commands print it.

import { redact } from "../base/secrets.ts";
import { shellQuote } from "../base/text.ts";
import { sessionIdOf } from "../messages/destinations/vibe.ts";
import type { Store } from "../store/store.ts";
import type { Watch } from "../store/watch.ts";
import { isHeldBack, MAX_PENDING } from "./advance.ts";

/** A watch as `--json` prints it. The fields and the states are those of `vibe watch`. */
export function viewOf(store: Store, watch: Watch) {
  const { id, terms, stage } = watch;
  const hide = (text: string | undefined): string | null => text === undefined ? null : redact(text, watch.env);
  const isHeld = stage === "active" && !watch.run && isHeldBack(store, id);
  const sessionId = sessionIdOf(watch.address.key);
  return {
    id,
    name: hide(watch.name),
    session_key: watch.address.key,
    ...sessionId && { session_id: sessionId },
    command: terms.shellCommand === undefined ? terms.argv.map((word) => redact(word, watch.env)) : [],
    shell_command: hide(terms.shellCommand),
    prefix: hide(terms.prefix),
    cwd: terms.cwd,
    mode: terms.isForever ? "forever" : "once",
    timeout_seconds: terms.timeoutSeconds,
    lifetime_timeout_seconds: terms.lifetimeSeconds,
    retry_exit_codes: terms.retryCodes,
    retry_delay_seconds: terms.retryDelaySeconds,
    post_to: terms.postTo ?? null,
    enabled: stage === "active",
    state: stage !== "active" ? stage : watch.run ? "running" : terms.isForever ? "armed" : "pending",
    created_at: timeOf(watch.createdAt),
    last_started_at: timeOf(watch.lastStartedAt),
    last_finished_at: timeOf(watch.lastFinishedAt),
    last_event_at: timeOf(watch.lastEventAt),
    last_error: isHeld ? `it waits until fewer than ${MAX_PENDING} follow-ups are undelivered` : hide(watch.lastError),
    last_exit_code: watch.lastExitCode ?? null,
  };
}

export type WatchView = ReturnType<typeof viewOf>;

/** The waiter, as one would type it. */
export function commandLineOf({ shell_command, command }: WatchView): string {
  return shell_command ?? command.map(shellQuote).join(" ");
}

/** A watch's follow-ups, oldest first, and whether each arrived. */
export function followUpsOf(store: Store, { id }: Watch) {
  return store.messages.ofWatch(id).map((message) => ({
    id: message.id,
    kind: message.kind,
    state: message.state,
    reason: message.obstacle ?? null,
    created_at: timeOf(message.createdAt),
    delivered_at: message.state === "delivered" ? timeOf(message.endedAt) : null,
    text: message.text,
  }));
}

function timeOf(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString();
}
