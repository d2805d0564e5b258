// Polls the pull requests that are done, cheaply, until they merge or close.

import { describeError } from "../../base/errors.ts";
import { redact } from "../../base/secrets.ts";
import { plural } from "../../base/text.ts";
import { isRefusal } from "../../github/errors.ts";
import { findUnchanged } from "../../github/snapshots.ts";
import { contextOf } from "../../sessions/context.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import type { Clients } from "../clients.ts";
import { report } from "../notify.ts";
import { isFollowingOver } from "../rules/following.ts";
import { pollPullRequests, type RepoGroup } from "./poll.ts";

/** Takes each pull request's outline, and reads those that have changed. Returns the workers that the rules should see. */
export async function pollDone(
  store: Store,
  group: RepoGroup,
  clients: Clients,
  signal: AbortSignal,
): Promise<Worker[]> {
  const { batch } = group;
  const at = Date.now();
  const workers = dropExpired(store, group.workers, at);
  const done = workers.filter(({ status }) => status === "done-ish");
  const outlines = store.prCaches.outlines(done.map(({ id }) => id));
  let unchanged;
  try {
    unchanged = await findUnchanged(await clients.of(batch), [...outlines.values()], { signal });
  } catch (error) {
    if (isRefusal(error, 401)) clients.forget(batch);
    if (!signal.aborted) recordFailure(store, { batch, workers }, redact(describeError(error), batch.env));
    return [];
  }
  const isStillDone = ({ id }: Worker): boolean =>
    (unchanged.get(outlines.get(id)?.number ?? 0) ?? "conflicting") !== "conflicting";
  store.prCaches.confirm(workers.filter(isStillDone).map(({ id }) => id), at);
  const changed = workers.filter((worker) => !isStillDone(worker));
  if (changed.length > 0) await pollPullRequests(store, { batch, workers: changed }, clients, { signal });
  return changed;
}

/** Ends the following of those whose `follow_days` are over, and returns the others. */
function dropExpired(store: Store, workers: Worker[], now: number): Worker[] {
  return [...Map.groupBy(workers, ({ batchId }) => batchId).values()].flatMap((members) => {
    const { settings } = store.batchOf(members[0]!);
    return members.filter(({ id, name, followedSince = 0 }) => {
      if (!isFollowingOver(followedSince, settings, now)) return true;
      store.transaction(() => {
        store.workers.update(id, { followedSince: undefined });
        store.log(name, "did", `stopped following its pull request, after ${plural(settings.follow_days, "day")}`);
      });
      return false;
    });
  });
}

/** Marks them all stale. If that goes on the user is told once, by way of the first of them. */
function recordFailure(store: Store, { batch, workers }: RepoGroup, error: string): void {
  store.transaction(() => {
    const first = workers[0] && store.workers.get(workers[0].id);
    const last = first && store.prCaches.get(first.id);
    store.prCaches.markStale(workers.map(({ id }) => id), error);
    if (!first || !last) return;
    if (!last.error) return store.log(first.name, "error", error);
    const [{ ruleState }, cause] = [first, `offline:${last.at}`];
    if (Date.now() - last.at < batch.settings.stuck_seconds * 1000 || ruleState.handled.includes(cause)) return;
    store.workers.update(first.id, { ruleState: { ...ruleState, handled: [...ruleState.handled, cause] } });
    const text = `Boss cannot follow ${plural(workers.length, "approved pull request")} in ${batch.repo}: ${error}`;
    report(store, contextOf(store, first), text);
  });
}
