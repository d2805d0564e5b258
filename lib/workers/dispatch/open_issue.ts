// Opens a task's issue, once and within GitHub's limits.

import { sleep } from "../../base/async.ts";
import { lockPath } from "../../base/home.ts";
import type { GitHub } from "../../github/client.ts";
import { createIssue } from "../../github/issues.ts";
import { viewerLogin } from "../../github/viewer.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import { lock } from "../../system/lock.ts";
import { issueFor } from "../../tasks/issue.ts";
import { kindOf } from "../../tasks/tasks.ts";
import { issueFinder } from "./match_issues.ts";
import { type RetryOptions, withRetries } from "./retries.ts";

/** GitHub's limits for requests that create content. */
const GAP_MS = 1000;
const MAX_PER_HOUR = 500;
const HOUR_MS = 3_600_000;

/** GitHub ends any request that takes longer. */
const LANDING_MS = 10_000;

/** The open issue of a worker's task, or else a new one. Every try looks first, so a lost reply makes no second. */
export function findOrCreateIssue(context: WorkerContext, github: GitHub, options: RetryOptions): Promise<number> {
  return withRetries(context, "open its issue", options, () => tryOnce(context, github, options.signal));
}

async function tryOnce({ store, worker, batch }: WorkerContext, github: GitHub, signal: AbortSignal): Promise<number> {
  using _turn = await lock(lockPath(store.home, "issues"), { signal, timeoutMs: Infinity });
  const sentAt = store.notes.get("issueInFlight");
  // A boss died or was interrupted before it had GitHub's reply, so that issue may yet appear.
  if (sentAt) await sleep(Math.max(0, LANDING_MS - Math.abs(Date.now() - sentAt)), signal);
  const task = worker.task!;
  const kind = kindOf(task, batch.settings.kinds);
  // An issue that only might be this task's was put to the user when they asked for the task.
  const match = (await issueFinder(github, batch, signal))(task);
  if (match.kind === "found") return match.number;
  const assignee = await viewerLogin(github, { signal });
  await awaitAllowance(store, signal);
  store.transaction(() => {
    store.notes.set("issueWrites", [...recentWrites(store), Date.now()]);
    store.notes.set("issueInFlight", Date.now());
  });
  let number: number | undefined;
  try {
    return number = await createIssue(github, { ...issueFor(task, kind), assignee }, { signal });
  } finally {
    store.transaction(() => {
      if (number) store.log(worker.name, "did", `opened issue #${number}`);
      if (!signal.aborted) store.notes.set("issueInFlight", undefined);
      // The gap counts from the reply, since the request may have been slow to leave.
      store.notes.set("issueWrites", [...recentWrites(store).slice(0, -1), Date.now()]);
    });
  }
}

async function awaitAllowance(store: Store, signal: AbortSignal): Promise<void> {
  const writes = recentWrites(store);
  const allowedAt = Math.max((writes.at(-1) ?? 0) + GAP_MS, (writes.at(-MAX_PER_HOUR) ?? 0) + HOUR_MS);
  if (allowedAt > Date.now()) await sleep(allowedAt - Date.now(), signal);
  signal.throwIfAborted();
}

function recentWrites(store: Store): number[] {
  const now = Date.now();
  return (store.notes.get("issueWrites") ?? []).filter((at) => at > now - HOUR_MS && at <= now);
}
