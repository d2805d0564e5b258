// Brings back the worktree that `--clean` removed, when its pull request needs more work.

import { BossError, describeError } from "../../base/errors.ts";
import { redact } from "../../base/secrets.ts";
import type { PullRequestHead } from "../../git/pull_request.ts";
import type { PullRequest } from "../../github/pull_request.ts";
import { HostUnreachable, NameTaken } from "../../hosts/host.ts";
import { beginRestoring, cancelRestoring } from "../../lifecycle.ts";
import { reload, type WorkerContext } from "../../sessions/context.ts";
import { ownBranch, type RuleState } from "../../store/worker.ts";
import { lock } from "../../system/lock.ts";
import { sparseDirectories } from "../../tasks/template.ts";
import { withAgent, worktreeLock } from "./lock.ts";
import { safePlacesOf } from "./rescue.ts";

/** Makes a worker's branch and worktree at a pull request's head, and runs `setup`, unless the user has a worktree of it. */
export async function checkOutPullRequest(
  context: WorkerContext,
  pr: PullRequestHead,
  signal: AbortSignal,
): Promise<void> {
  const { store, worker, batch: { settings }, host } = context;
  const hosted = { ...context.hosted, base: pr.head };
  await host.fetchHead(hosted, pr, signal);
  const dir = hosted.isAdopted && await host.findAdoptable(hosted);
  if (dir) return store.workers.update(worker.id, { dir });
  await host.makeWorktree(hosted, sparseDirectories(settings.sparse, worker.task?.subject), signal);
  if (settings.setup.length > 0) await host.runSetup(hosted, settings.setup, signal);
}

/**
 * Takes a cleaned worker to `parked`, so that its next message resumes its conversation. `recordIntent` stores
 * `ruleState.restoring`, or declines. A call after a crash starts the checkout afresh.
 */
export async function restore(stale: WorkerContext, pr: PullRequest, recordIntent: () => boolean): Promise<void> {
  const { store, worker } = stale;
  using _held = await lock(worktreeLock(store, worker));
  await withAgent(stale, async (current) => {
    const { stage, launch, followedSince, ruleState: { restoring } } = current.worker;
    if (stage === "cleaned" ? followedSince === undefined : !restoring) return;
    // After a crash someone may have resumed its agent, or killed it. What is there is then no longer boss's to remove.
    if (stage !== "cleaned" && (stage !== "parked" || launch!.at >= restoring!.at)) return remember(current, undefined);
    try {
      if (stage === "parked") await undoCheckout(current);
      else if (!await reserve(current, recordIntent)) return;
      const { number, head, headBranch: branch = ownBranch(worker), isFromFork } = pr;
      await checkOutPullRequest(reload(current)!, { number, head, branch, isFromFork }, new AbortController().signal);
    } catch (error) {
      const now = reload(current)!;
      if (!(error instanceof HostUnreachable)) return await giveUp(now, error);
      // The user hears of that once, for all the host's workers, and a later look tries again.
      remember(now, now.worker.ruleState.restoring);
      throw error;
    }
    store.transaction(() => {
      remember(current, undefined, restoredAt(pr));
      store.log(worker.name, "did", `brought back its worktree, at ${pr.head.slice(0, 7)}`);
    });
  });
}

/** The cause under which it is remembered that a worktree was made anew at a pull request's head. */
export function restoredAt({ head }: PullRequest): string {
  return `restored:${head}`;
}

async function reserve({ store, worker, host, hosted }: WorkerContext, recordIntent: () => boolean): Promise<boolean> {
  if (!hosted.isAdopted) await host.checkVacant({ ...hosted, branch: ownBranch(worker) });
  return store.transaction(() => {
    const successor = store.workers.successorOf(worker);
    if (successor) throw new BossError(`${successor.name} has been started in its place`);
    if (!recordIntent()) return false;
    beginRestoring(store, worker);
    return true;
  });
}

async function giveUp(context: WorkerContext, error: unknown): Promise<void> {
  const { store, worker, batch } = context;
  if (worker.stage === "parked" && !(error instanceof NameTaken)) await undoCheckout(context);
  const reason = redact(describeError(error), batch.env);
  store.transaction(() => {
    if (worker.stage === "parked") cancelRestoring(store, worker);
    remember(context, { at: Date.now(), error: reason });
    store.log(worker.name, "error", reason);
  });
}

/** No agent has been launched in this worktree, so all that is there is what boss made. */
async function undoCheckout(context: WorkerContext): Promise<void> {
  await context.host.remove({ ...context.hosted, launch: undefined }, safePlacesOf(context));
}

function remember({ store, worker }: WorkerContext, restoring: RuleState["restoring"], ...causes: string[]): void {
  const { ruleState } = store.workers.get(worker.id)!;
  const handled = [...ruleState.handled, ...causes];
  // Whatever has come of it, the rules have more to say.
  store.workers.update(worker.id, {
    ruleState: { ...ruleState, restoring, handled },
    branchState: undefined,
    supervision: "busy",
  });
}
