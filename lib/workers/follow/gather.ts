// Gathers the facts that the rules decide on.

import type { BranchState } from "../../git/branch_state.ts";
import { isOpen, type PullRequest } from "../../github/pull_request.ts";
import { assess } from "../../github/verdict.ts";
import type { Inspection } from "../../hosts/host.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { hostStateOf } from "../../sessions/hosts.ts";
import { hasSlot, judgeFleet } from "../queue.ts";
import type { Facts } from "../rules/facts.ts";
import { recordUsage } from "../usage.ts";

const TYPING_MS = 30_000;

/** Observes all that the rules need to know of a worker. It throws rather than guess, as when tmux gives no answer. */
export async function gatherFacts(
  context: WorkerContext,
  awakeSince: () => number,
): Promise<Facts & Pick<Inspection, "pane" | "requests">> {
  const { store, worker, batch, host, hosted } = context;
  // Each of these three hands over to the next, so in this order what has left one shows in another.
  const awaitsWatch = store.watches.isAwaitedBy(worker.uid);
  const message = worker.stage === "killed" ? undefined : store.messages.next(addressOf(worker).key);

  let prCache: Facts["prCache"] = batch.github && (store.prCaches.get(worker.id) ?? { at: 0 });
  const { agent, pane, loss, awaitsJob, requests, branchState, usage } = worker.stage === "cleaned"
    ? asCleaned(prCache?.pr)
    : await host.inspect(hosted, {
      isLive: worker.stage === "live",
      prHead: prCache?.pr?.head,
      prBranch: prCache?.pr?.headBranch,
      // A person may have edited a file since the last turn.
      checksFiles: worker.status !== "done-ish" && prCache?.pr && assess(prCache.pr, batch.settings).ready,
      branchState: worker.branchState,
    });
  if (prCache && hasNewAliases(context, branchState)) prCache = { ...prCache, at: 0 };
  const now = Date.now();
  // Judging the fleet for each worker would cost the square of their number.
  const isTroubled = agent.blocker ||
    prCache?.pr?.checks.some(({ conclusion }) => !/^(pending|success|skipped)$/.test(conclusion));
  const fleet = isTroubled ? judgeFleet(store, []) : undefined;
  return {
    now,
    awakeSince: Math.max(awakeSince(), hostStateOf(store, worker.host).backAt ?? 0),
    worker: { ...worker, usage: recordUsage(context, usage) },
    agent,
    pane,
    loss,
    awaitsJob,
    message,
    failedRequest: store.messages.failedRequestTo(addressOf(worker).key),
    requests,
    awaitsWatch: awaitsWatch || Boolean(requests?.length),
    branchState,
    prCache,
    settings: batch.settings,
    isSupervised: batch.isSupervised,
    isPlain: !context.agent,
    reportsCost: context.agent?.usage.reportsCost,
    person: pane?.isAttached ? (now - pane.touchedAt < TYPING_MS ? "typing" : "attached") : undefined,
    hasSlot: hasSlot(store, batch, worker.host),
    mayRetry: fleet?.retries.includes(worker.id),
    isInOutage: fleet?.inOutage.includes(worker.id),
  };
}

/** What would be seen of a cleaned worker once it was brought back. */
function asCleaned(pr: PullRequest | undefined): Inspection {
  return {
    agent: { state: "exited", exitCode: 0, turnEndedAt: 0, progressAt: 0 },
    branchState: { stamp: "", head: pr?.head, unpushed: 0, isAheadOfGitHub: false, hasMoved: false },
  };
}

/** Whether it has pushed under a name that no poll has looked for. That GitHub showed no pull request then says nothing. */
export function hasNewAliases({ store, worker }: WorkerContext, { aliases = [] }: BranchState): boolean {
  const known = worker.branchState?.aliases ?? [];
  if (aliases.every(({ name, head }) => known.some((alias) => alias.name === name && alias.head === head))) {
    return false;
  }
  const pr = store.prCaches.get(worker.id)?.pr;
  return !pr || !isOpen(pr);
}
