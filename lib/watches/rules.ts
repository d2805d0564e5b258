// Decides what the end of a run means for a watch.

import { EXIT } from "../base/errors.ts";
import { lastLines, quote, squash } from "../base/text.ts";
import type { MessageKind } from "../store/message.ts";
import type { Watch, WatchTerms } from "../store/watch.ts";

/** How many quick cycles in a row pass freely, and how much waiting makes up for one. */
const MAX_BURST_SCORE = 20;
const CALMING_MS = 10_000;
const MAX_REST_MS = 300_000;
const MIN_RETRY_MS = 100;
const MAX_LOSSES = 3;
const SOON_MS = 60_000;

/** What became of a run, or of the wait for the next. Its texts are fit to send. */
export type Result =
  | { kind: "exited"; code: number; stdout: string; stderr: string }
  /** It ended well, with nothing to report. */
  | { kind: "no-event" }
  /** Boss could not run it, or let it go on. `reason` continues "Watch X failed: ". */
  | { kind: "broken"; reason: string; stderr: string }
  /** A deadline came, or the user paused the watch. */
  | { kind: "stopped" }
  | { kind: "lost"; stderr: string };

export interface FollowUp {
  kind: MessageKind;
  text: string;
}

export interface Ruling {
  changes: Partial<Watch>;
  followUps: FollowUp[];
}

/** What a result means for a watch: the table in docs/watches.md. */
export function decide(watch: Watch, result: Result, now: number): Ruling {
  const { isForever, retryCodes } = watch.terms;
  if (result.kind === "broken") return fail(watch, result.reason, result.stderr);
  if (result.kind === "no-event") return passOver(watch, now);
  if (result.kind !== "exited") {
    if (watch.stage !== "active") return { changes: {}, followUps: [] };
    if (now >= (watch.expiresAt ?? Infinity)) return expire(watch);
    if (now >= (watch.deadline ?? Infinity)) return timeOut(watch, now);
    return result.kind === "lost" ? recover(watch, result.stderr, now) : { changes: {}, followUps: [] };
  }
  const { code, stdout, stderr } = result;
  if (code === EXIT.ok) return fire(watch, stdout, now);
  if (code === EXIT.timeout && (isForever || !retryCodes.includes(code))) return timeOut(watch, now);
  if (retryCodes.includes(code)) return retry(watch, now);
  return fail(watch, `its waiter exited with code ${code}`, stderr);
}

/** How a follow-up names its watch. */
export function titleOf({ id, name }: Pick<Watch, "id" | "name">): string {
  return name ? `Watch "${name}" (${id})` : `Watch ${id}`;
}

function fire(watch: Watch, stdout: string, now: number): Ruling {
  const { prefix, isForever } = watch.terms;
  const text = [prefix, stdout].filter(Boolean).join("\n\n") || `${titleOf(watch)} fired. Its waiter printed nothing.`;
  const ruling: Ruling = { changes: { lastEventAt: now, lastError: undefined }, followUps: [{ kind: "event", text }] };
  return isForever ? rearm(watch, ruling, now) : { ...ruling, changes: { ...ruling.changes, stage: "completed" } };
}

/** A waiter that looks once and exits is run no more often than a retry. One that has waited is run again at once. */
function passOver({ terms, lastStartedAt }: Watch, now: number): Ruling {
  const changes = { lastError: undefined, lastExitCode: EXIT.noEvent, losses: 0, deadline: undefined };
  const startAt = Math.max(now, (lastStartedAt ?? now) + retryDelayMs(terms));
  return { changes: { ...changes, ...terms.isForever ? { startAt } : { stage: "completed" } }, followUps: [] };
}

function timeOut(watch: Watch, now: number): Ruling {
  const { isForever, retryCodes } = watch.terms;
  const changes = { lastError: "it timed out", lastExitCode: EXIT.timeout };
  const text = `${titleOf(watch)} timed out with no event. ${isForever ? "It goes on waiting." : "It has ended."}`;
  const followUps: FollowUp[] = [{ kind: "timeout", text }];
  if (!isForever) return { changes: { ...changes, stage: "failed" }, followUps };
  const isSilent = retryCodes.includes(EXIT.timeout);
  return rearm(
    watch,
    isSilent ? { changes: { lastExitCode: EXIT.timeout }, followUps: [] } : { changes, followUps },
    now,
  );
}

function retry({ terms, deadline }: Watch, now: number): Ruling {
  const startAt = now + retryDelayMs(terms);
  return { changes: { startAt, deadline: terms.isForever ? undefined : deadline }, followUps: [] };
}

function retryDelayMs({ retryDelaySeconds }: WatchTerms): number {
  return Math.max(Math.round(retryDelaySeconds * 1000), MIN_RETRY_MS);
}

function fail(watch: Watch, reason: string, stderr: string): Ruling {
  const ending = lastLines(stderr, 20);
  const text = `${titleOf(watch)} failed, and has ended with no event: ${reason}.` +
    (ending && ` The end of its stderr:\n${quote(ending)}`);
  return {
    changes: { stage: "failed", lastError: squash([reason, lastLines(stderr, 1)].filter(Boolean).join(": "), 500) },
    followUps: watch.terms.reportsFailure ? [{ kind: "failure", text }] : [],
  };
}

function expire(watch: Watch): Ruling {
  const { lifetimeSeconds } = watch.terms;
  const text = `${titleOf(watch)} has reached the end of its lifetime of ${lifetimeSeconds} s, and has ended.`;
  return { changes: { stage: "completed", lastError: undefined }, followUps: [{ kind: "expired", text }] };
}

/** After a reboot the waiter simply runs again. One that keeps killing its own wrapper must not. */
function recover(watch: Watch, stderr: string, now: number): Ruling {
  const losses = now - (watch.lastStartedAt ?? 0) < SOON_MS ? watch.losses + 1 : 0;
  if (losses < MAX_LOSSES) return { changes: { losses }, followUps: [] };
  return fail(watch, `its waiter was killed ${losses} times in a row`, stderr);
}

/** Begins the next cycle: at once, unless cycles have been coming too fast. */
function rearm(watch: Watch, ruling: Ruling, now: number): Ruling {
  const waited = Math.max(0, now - (watch.lastStartedAt ?? now));
  const burstScore = Math.min(Math.max(0, watch.burstScore + 1 - waited / CALMING_MS), 2 * MAX_BURST_SCORE);
  const changes = { ...ruling.changes, burstScore, deadline: undefined };
  if (burstScore <= MAX_BURST_SCORE) return { ...ruling, changes };
  const startAt = now + Math.round(Math.min(1000 * 2 ** (burstScore - MAX_BURST_SCORE), MAX_REST_MS));
  const text = `${titleOf(watch)} is firing in a tight loop, so boss now rests it between cycles, for up to ` +
    `${MAX_REST_MS / 60_000} minutes. A waiter should block until there is news. ` +
    `To stop it, run \`boss watch remove ${watch.id}\`.`;
  return {
    changes: { ...changes, startAt, lastError: "it fires in a tight loop, and is being slowed" },
    followUps: [...ruling.followUps, ...watch.burstScore > MAX_BURST_SCORE ? [] : [{ kind: "notice" as const, text }]],
  };
}
