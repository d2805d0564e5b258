// Takes a watch one step: stores a finished run, and starts the next.

import { post } from "../messages/outbox.ts";
import { withCurrentSshAgent } from "../sessions/ssh_agent.ts";
import type { Store } from "../store/store.ts";
import type { Watch } from "../store/watch.ts";
import { decide } from "./rules.ts";
import type { RunOutcome } from "./run_result.ts";
import { runnerOf } from "./runner.ts";

/** With this many follow-ups on their way, a watch starts no new cycle. */
export const MAX_PENDING = 10;
/** After this many in a row that could not be delivered, nobody is listening. */
const MAX_UNDELIVERED = 3;
/** How soon to try again a waiter whose host does not answer, or has no job for it yet. */
const HOST_RETRY_MS = 2000;

/** Whether a watch's follow-ups must arrive before it may run again. */
export function isHeldBack(store: Store, id: string): boolean {
  return store.messages.countOfWatch(id, "pending") >= MAX_PENDING;
}

/**
 * Brings a watch's waiter into line with its record: stores the outcome of a run that is over or must end, and starts
 * one that is due. The caller holds the watch's lock. True if anything changed.
 */
export async function advance(store: Store, id: string): Promise<boolean> {
  const hasSettled = await settle(store, id);
  const watch = store.watches.get(id);
  if (watch?.stage !== "active" || watch.run) return hasSettled;
  if (isOverdue(watch)) conclude(store, id, { result: { kind: "stopped" }, cursor: watch.cursor });
  else if ((watch.startAt ?? 0) <= Date.now() && !isHeldBack(store, id)) await start(store, watch);
  else return hasSettled;
  return true;
}

/** The first half of {@link advance}, which starts nothing. */
export async function settle(store: Store, id: string): Promise<boolean> {
  const watch = store.watches.get(id);
  if (!watch?.run) return false;
  if (watch.stage === "active" && !isOverdue(watch) && !await runnerOf(store, watch).hasEnded(watch.run)) return false;
  await endRun(store, watch);
  return true;
}

/** Ends a watch's run, if it has one, and stores its outcome. The caller holds the watch's lock. */
export async function endRun(store: Store, watch: Watch): Promise<void> {
  if (!watch.run) return;
  const runner = runnerOf(store, watch);
  conclude(store, watch.id, await runner.finish(watch.run));
  runner.clear();
}

function isOverdue({ deadline = Infinity, expiresAt = Infinity }: Watch): boolean {
  return Date.now() >= Math.min(deadline, expiresAt);
}

async function start(store: Store, watch: Watch): Promise<void> {
  const { id, cursor, terms: { timeoutSeconds } } = watch;
  const giveUp = (reason: string): void =>
    conclude(store, id, { result: { kind: "broken", reason, stderr: "" }, cursor });
  if (isUnheard(store, watch)) return giveUp(`its last ${MAX_UNDELIVERED} follow-ups could not be delivered`);
  const now = Date.now();
  const deadline = watch.deadline ?? (timeoutSeconds ? now + Math.round(timeoutSeconds * 1000) : undefined);
  const current = { ...watch, env: withCurrentSshAgent(store, watch.env) };
  const refusal = await runnerOf(store, current).start((run) =>
    store.watches.update(id, run ? { run, deadline, lastStartedAt: now } : { run, startAt: Date.now() + HOST_RETRY_MS })
  );
  if (refusal) giveUp(refusal);
}

function isUnheard(store: Store, { id, armedAt }: Watch): boolean {
  const endings = store.messages.lastEndingsOfWatch(id, armedAt, MAX_UNDELIVERED);
  return endings.filter((state) => state === "failed").length === MAX_UNDELIVERED;
}

/** The follow-up, the cursor and the end of the run are stored as one, so a crash leaves all of them or none. */
function conclude(store: Store, id: string, { result, cursor, stray }: RunOutcome): void {
  store.transaction(() => {
    // The user may have paused or removed it while its processes were being ended.
    const watch = store.watches.get(id)!;
    if (watch.stage === "removed") return store.watches.update(id, { run: undefined });
    const now = Date.now();
    const { changes, followUps } = decide(watch, result, now);
    const exit = result.kind === "exited" ? { lastExitCode: result.code, losses: 0 } : {};
    store.watches.update(id, { run: undefined, startAt: undefined, lastFinishedAt: now, cursor, ...exit, ...changes });
    for (const followUp of stray ? [stray, ...followUps] : followUps) {
      post(store, { ...followUp, address: watch.address, watchId: id });
    }
    if (changes.stage) {
      store.log(id, "saw", [`the watch ${changes.stage}`, changes.lastError].filter(Boolean).join(": "));
    }
  });
}
