// The fleet's rules for one command's tasks: its budget, and a run of hand-overs.

import { billedTokens } from "../../agents/usage.ts";
import { squash } from "../../base/text.ts";
import { formatBudget } from "../../config/budget.ts";
import { groupByCause } from "./causes.ts";
import type { Hold, Queue } from "./facts.ts";

/** Past its budget, a command starts no new task. Those under way finish. */
export function keepBudget(queue: Queue): Hold[] {
  if (!queue.budget) return [];
  const { limit, used, hasOwnPrices } = queue.budget;
  const amount = limit.unit === "usd" ? used.usd : billedTokens(used);
  const key = `budget:${queue.rootId}:${limit.amount}`;
  if (amount >= limit.amount) {
    const cause = `the budget of ${formatBudget(limit)} is spent (${formatBudget({ ...limit, amount })} used)`;
    return [stop(queue, key, cause, "Run the same command with a larger --budget to go on")];
  }
  if (limit.unit === "tokens" || hasOwnPrices || used.unpriced === 0) return [];
  const cause = `the budget of ${formatBudget(limit)} cannot be counted, since a model has no entry in prices`;
  return [stop(queue, key, cause, "Add the model that `boss report --json` names, and run the same command again")];
}

/** When task after task ends in a hand-over, the fault is not in the tasks. */
export function stopFailing(queue: Queue): Hold[] {
  const cause = queue.pause ?? describeRun(queue);
  if (!cause) return [];
  const until = "Fix that and run `boss retry`, or go on with `boss unpause`";
  return [{ ...stop(queue, `handovers:${queue.rootId}`, cause, until), pauses: queue.rootId }];
}

function describeRun({ lastEnded, settings: { max_handovers_in_a_row: count } }: Queue): string | undefined {
  const run = lastEnded.slice(0, count);
  if (count === 0 || run.length < count || run.some(({ status }) => status !== "waiting-human")) return undefined;
  const { workers } = groupByCause(run)[0]!;
  return `${count} tasks in a row were handed over, ${workers.length} of them like ${workers[0]!.name}: ` +
    squash(workers[0]!.reason, 300);
}

function stop({ batchId, repo }: Queue, key: string, cause: string, until: string): Hold {
  return { scope: { batchId }, cause, until, isFinal: true, incident: { key, repo, batchIds: [batchId] } };
}
