// A command's `--budget`: whether it can be counted, and how running the command again raises it.

import { AGENTS } from "../../agents/registry.ts";
import { UsageError } from "../../base/errors.ts";
import { type Budget, formatBudget, parseBudget } from "../../config/budget.ts";
import { profileOf } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import { rootIdOf } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import { profilesOf } from "../fleet/gather.ts";
import { setPrices } from "../usage.ts";

/** Refuses a budget that would never be reached because boss could not count towards it. */
export function checkBudgets(settings: Settings, budget: Budget | undefined): void {
  for (const { agent: name } of profilesOf({ profile: profileOf(settings, settings.profile), settings })) {
    const agent = AGENTS[name];
    if (budget && !agent) throw new UsageError("Cannot count --budget for a plain program, which records no usage");
    if (!agent || agent.usage.reportsCost || Object.keys(settings.prices).length > 0) continue;
    const budgets = { "--budget": budget, task_budget: parseBudget(settings.task_budget ?? "") };
    const [what] = Object.entries(budgets).find(([, budget]) => budget?.unit === "usd") ?? [];
    if (!what) continue;
    throw new UsageError(
      `Cannot count ${what} in dollars: ${name} does not say what it costs`,
      "Set `prices` for its model, or give the budget in tokens, such as 50M",
    );
  }
}

/**
 * Gives a budget, and its prices, to the earlier commands that still have queued any of the tasks with these keys. It returns the first of
 * them, whose budget any new tasks then share.
 */
export function renewBudget(
  store: Store,
  { budget, prices, repo, keys }: { budget: Budget; prices: Settings["prices"]; repo: string; keys: Set<string> },
  tell: (text: string) => void,
): number | undefined {
  const queued = store.workers.listFields(["key", "batchId"], { repo, stages: ["queued"] });
  const batchIds = new Set(queued.filter(({ key }) => keys.has(key)).map(({ batchId }) => batchId));
  const rootIds = new Set(Array.from(batchIds, (id) => rootIdOf(store.batches.get(id)!)));
  for (const id of rootIds) {
    store.transaction(() => {
      store.batches.update(id, { budget });
      store.batches.awaitSummary(id);
      for (const batch of store.batches.family(id)) setPrices(store, batch, prices);
    });
  }
  if (rootIds.size > 0) tell(`The budget is now ${formatBudget(budget)}, with what has been used so far`);
  return rootIds.values().next().value;
}
