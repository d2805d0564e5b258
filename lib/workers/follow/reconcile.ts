// Acts on what the rules decide for one worker.

import { describeError } from "../../base/errors.ts";
import { squash } from "../../base/text.ts";
import { commentOnce } from "../../github/comments.ts";
import { GitHubError } from "../../github/errors.ts";
import { rerun } from "../../github/jobs.ts";
import { type Check, isOpen } from "../../github/pull_request.ts";
import { markParked } from "../../lifecycle.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { archiveTranscript } from "../archive.ts";
import type { Clients } from "../clients.ts";
import { withAgent } from "../control/lock.ts";
import { restore } from "../control/restore.ts";
import { reviveOrPark } from "../control/resume.ts";
import { hasSlot } from "../queue.ts";
import { refusalOf } from "../rules/broken_checks.ts";
import { decide } from "../rules/decide.ts";
import { summonsRefusal } from "../rules/review_request.ts";
import { commit, evaluate, type Evaluation, isCurrent, mirror } from "./evaluate.ts";
import { answerRequests } from "./relay.ts";
import { composeRequest, sendRequest } from "./requests.ts";

const MAX_FILES_OF_CONFLICT = 100;

/** Observes a worker, decides, and acts. Returns whether anything came of it. */
export async function reconcileWorker(
  context: WorkerContext,
  clients: Clients,
  awakeSince: () => number,
): Promise<boolean> {
  const evaluation = await evaluate(context, awakeSince, decide);
  const { store, worker, batch } = context;
  const { action } = evaluation.decision;
  const { requests = [] } = evaluation.facts;
  if (requests.length > 0) await answerRequests(context, requests);
  await recordConflict(evaluation);
  switch (action?.kind) {
    case undefined:
      commit(evaluation);
      break;
    case "ask": {
      const text = await composeRequest(context, action.request, evaluation.facts.branchState, clients);
      if (action.restarts) {
        await withAgent(context, ({ host, hosted }) => isCurrent(evaluation) ? host.stop(hosted, "agent") : undefined);
      }
      store.transaction(() => {
        if ((worker.status === "active" || hasSlot(store, batch, worker.host)) && commit(evaluation)) {
          sendRequest(context, text);
        }
      });
      break;
    }
    case "rerun":
      // The effect goes first: GitHub refuses to repeat a run that is going, and a lost one would only time out.
      evaluation.decision.ruleState.handled.push(...await runAgain(context, action.checks, clients));
      commit(evaluation);
      break;
    case "comment":
      // The effect goes first, since it looks for itself on GitHub before it is repeated.
      evaluation.decision.ruleState.handled.push(...await askForReview(evaluation, action, clients));
      commit(evaluation);
      break;
    case "interrupt":
      // The effect goes first. After a crash, the rules find an agent that is gone, and hand it over all the same.
      await withAgent(context, async ({ host, hosted }) => {
        if (!isCurrent(evaluation)) return;
        await host.stop(hosted, "agent");
        store.transaction(() => commit(evaluation) && markParked(store, worker));
        await host.stop(hosted, "pane");
      });
      break;
    case "let-go":
      await withAgent(context, () => commit(evaluation));
      break;
    case "restore":
      await restore(
        context,
        evaluation.facts.prCache!.pr!,
        () => hasSlot(store, batch, worker.host) && commit(evaluation),
      );
      break;
    case "revive":
      if (commit(evaluation)) await reviveOrPark(context);
  }
  await mirror(evaluation);
  if (isDueForArchive(evaluation)) await archiveTranscript(context);
  return !isCurrent(evaluation);
}

/** An agent may delete its own transcript long before anyone cleans the worker. */
function isDueForArchive(
  { context: { worker }, facts: { agent }, decision: { status, supervision } }: Evaluation,
): boolean {
  const hasEnded = status === "done-ish" || supervision === "settled";
  return hasEnded && agent.state !== "running" && (worker.archive?.at ?? 0) < (agent.turnEndedAt ?? agent.progressAt);
}

/** Returns the causes to remember for the checks that GitHub will not run again. A passing fault throws. */
async function runAgain({ store, worker, batch }: WorkerContext, checks: Check[], clients: Clients): Promise<string[]> {
  const refused = [];
  for (const run of Map.groupBy(checks, ({ runId }) => runId).values()) {
    try {
      await rerun(await clients.of(batch), run[0]!);
      store.log(worker.name, "did", `ran ${squash(run[0]!.name, 100)} again`);
    } catch (error) {
      if (error instanceof GitHubError && error.isTemporary) throw error;
      store.log(worker.name, "error", describeError(error));
      refused.push(...run.map(refusalOf));
    }
  }
  return refused;
}

/** Returns the cause to remember if GitHub will not take the comment. A passing fault throws. */
async function askForReview(
  { context: { store, worker, batch }, facts }: Evaluation,
  comment: { text: string; earlier: number },
  clients: Clients,
): Promise<string[]> {
  const pr = facts.prCache!.pr!;
  try {
    await commentOnce(await clients.of(batch), pr.number, comment);
    store.log(worker.name, "did", `asked for a review of ${pr.head.slice(0, 7)}`);
    return [];
  } catch (error) {
    if (error instanceof GitHubError && error.isTemporary) throw error;
    store.log(worker.name, "error", describeError(error));
    return [summonsRefusal(pr)];
  }
}

/** Adds the files of a conflict to the decision, once for each commit. They are only for the report, so one try will do. */
async function recordConflict(
  { context: { host, hosted }, facts, decision: { ruleState } }: Evaluation,
): Promise<void> {
  const pr = facts.prCache?.pr;
  const cause = `conflicted:${pr?.head}`;
  if (pr?.mergeable !== "conflicting" || !isOpen(pr) || ruleState.handled.includes(cause)) return;
  const files = await host.findConflicts(hosted, { head: pr.head, baseBranch: pr.baseBranch }).catch(() => []);
  ruleState.conflictedFiles = [...ruleState.conflictedFiles ?? [], ...files.slice(0, MAX_FILES_OF_CONFLICT)];
  ruleState.handled.push(cause);
}
