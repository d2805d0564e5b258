// Polls GitHub for workers' pull requests, and stores the answers.

import { describeError } from "../../base/errors.ts";
import { differences } from "../../base/json.ts";
import { redact } from "../../base/secrets.ts";
import { isRefusal } from "../../github/errors.ts";
import type { PullRequest } from "../../github/pull_request.ts";
import { fetchPullRequests, type Wanted } from "../../github/snapshots.ts";
import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import { isRuled, type Worker } from "../../store/worker.ts";
import { accessKey, type Clients } from "../clients.ts";
import { summarisePullRequest } from "../view.ts";

/** Workers that need nothing take turns to be looked at, so that a finished genome does not use up the rate limit. */
const SETTLED_PER_POLL = 50;

/** The workers of one repository, and the batch by whose login to ask about them. */
export interface RepoGroup {
  batch: Batch;
  workers: Worker[];
}

/**
 * The workers that are due a poll: all that are being followed, and those of the rest that are stalest. The
 * supervisor leaves out those that wait only for a merge, which it polls less often.
 */
export function workersToPoll(
  store: Store,
  { repo, withDone = false }: { repo?: string; withDone?: boolean } = {},
): Worker[] {
  return store.workers.toPoll(repo, SETTLED_PER_POLL, { withDone });
}

/** Groups workers by the way to their repository. Those with no GitHub are left out. */
export function groupByRepo(store: Store, workers: Worker[]): Map<string, RepoGroup> {
  const groups = new Map<string, RepoGroup>();
  for (const members of Map.groupBy(workers, ({ batchId }) => batchId).values()) {
    const batch = store.batchOf(members[0]!);
    if (!batch.github) continue;
    const key = accessKey(batch);
    groups.set(key, { batch, workers: [...groups.get(key)?.workers ?? [], ...members] });
  }
  return groups;
}

export interface GitHubPollOptions {
  signal?: AbortSignal;
  /** Takes from the store the pull requests that show no change, which can miss an edit to a comment on a line. */
  isQuick?: boolean;
}

/** Asks GitHub about a group's pull requests, and stores what it says. A failure leaves the last answer, marked stale. */
export async function pollPullRequests(
  store: Store,
  group: RepoGroup,
  clients: Clients,
  { signal, isQuick }: GitHubPollOptions = {},
): Promise<void> {
  const { batch, workers } = group;
  const at = Date.now();
  const errors = new Map<string, unknown>();
  const taken = new Set(workers.map(({ branch }) => branch));
  const wanted = workers.map((worker) => {
    const last = store.prCaches.get(worker.id)?.pr;
    return { ...wantedFor(worker, last, taken), last: isQuick ? last : undefined };
  });
  const found = await clients.of(batch)
    .then((github) => fetchPullRequests(github, wanted, { signal, onError: (key, error) => errors.set(key, error) }))
    .catch((error) => {
      if (isRefusal(error, 401)) clients.forget(batch);
      for (const { uid } of workers) errors.set(uid, error);
      return new Map<string, PullRequest | undefined>();
    });

  // The user may give `gh` a better token at any time.
  if (found.values().some((pr) => pr?.checksRefusal)) clients.forget(batch);
  // A look that its caller gave up says nothing of GitHub, unless the reason was that GitHub took too long.
  if (signal?.aborted && signal.reason?.name !== "TimeoutError") return;
  store.transaction(() => {
    for (const worker of workers) {
      if (namesOf(store.workers.get(worker.id)) !== namesOf(worker)) continue;
      if (found.has(worker.uid)) storeAnswer(store, worker, at, found.get(worker.uid));
      else storeFailure(store, worker, at, redact(describeError(errors.get(worker.uid)), batch.env));
    }
  });
}

/** The names that a poll looks for. An answer for other names is not stored. */
function namesOf(worker: Worker | undefined): string {
  return JSON.stringify([worker?.branch, worker?.branchState?.aliases]);
}

/** `taken` has the branches of other workers, which may have been built on this one's commits. */
function wantedFor(worker: Worker, last: PullRequest | undefined, taken: Set<string>): Wanted {
  const { uid, branch, startedAt = 0, base, branchState } = worker;
  return {
    key: uid,
    branch,
    aliases: branchState?.aliases?.filter(({ name }) => !taken.has(name)),
    known: last?.number ?? worker.adoptedPr,
    // An old pull request can have had the same branch name. The commit settles it where the clocks disagree.
    isOurs: ({ createdAt, head }) => createdAt > startedAt || head === branchState?.head && head !== base,
  };
}

function storeAnswer(store: Store, worker: Worker, at: number, pr: PullRequest | undefined): void {
  const last = store.prCaches.get(worker.id) ?? store.prCaches.insert({ id: worker.id, at: 0 });
  if (last.at > at) return;
  const changes = differences(last, { at, pr, error: undefined });
  store.prCaches.update(worker.id, changes);
  if (!pr || !("pr" in changes)) return;
  unsettle(store, worker);
  const { settings } = store.batchOf(worker);
  const line = (pr: PullRequest): string => {
    const { number, state, checks, review, conflict } = summarisePullRequest(pr, settings);
    const standing = `checks ${checks}, review ${review}${conflict ? ", conflict" : ""}`;
    return `#${number} ${state} at ${pr.head.slice(0, 7)}: ${standing}`;
  };
  if (!last.pr || line(pr) !== line(last.pr)) store.log(worker.name, "saw", line(pr));
}

/** Has the rules look at a worker again, even if this process dies: to a later poll, what is stored is no longer news. */
function unsettle(store: Store, { id }: Worker): void {
  const worker = store.workers.get(id)!;
  if (isRuled(worker) && worker.supervision === "settled") store.workers.update(id, { supervision: "watching" });
}

function storeFailure(store: Store, { id, name }: Worker, at: number, error: string): void {
  const last = store.prCaches.get(id) ?? store.prCaches.insert({ id, at: 0 });
  if (last.at > at) return;
  if (!last.error) store.log(name, "error", error);
  store.prCaches.update(id, differences(last, { error }));
}
