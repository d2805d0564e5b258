// Keeps each worker's usage, and each subscription's windows, up to date in the store.

import { addTokens, billedTokens, NO_TOKENS, type Tokens, type UsageReading } from "../agents/usage.ts";
import type { Settings } from "../config/settings.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import type { Usage } from "../store/worker.ts";

/** Works out a batch's dollars again, after its `prices` have changed. */
export function reprice(store: Store, batch: Pick<Batch, "id" | "settings">): void {
  for (const { id, usage } of store.workers.listFields(["id", "usage"], { batchId: batch.id })) {
    if (usage) store.workers.update(id, { usage: usageOf(usage, undefined, batch.settings) });
  }
}

/** Totals and prices a reading. A transcript that has since been deleted takes nothing off what was counted. */
export function usageOf(
  reading: Omit<UsageReading, "limits">,
  last: Usage | undefined,
  { prices }: Pick<Settings, "prices">,
): Usage {
  const totalOf = ({ byModel }: UsageReading): Tokens => Object.values(byModel).reduce(addTokens, NO_TOKENS);
  const kept = last && billedTokens(last) > billedTokens(totalOf(reading)) ? last : reading;
  const reportedUsd = Math.max(reading.reportedUsd ?? 0, last?.reportedUsd ?? 0) || undefined;
  const costs = Object.entries(kept.byModel).map(([model, { input, cached, output }]) => {
    const price = Object.hasOwn(prices, model) ? prices[model] : undefined;
    return price ? (input * price.input + cached * (price.cached ?? price.input) + output * price.output) / 1e6 : NaN;
  });
  const priced = costs.reduce((sum, cost) => sum + cost, costs.length > 0 ? 0 : NaN);
  return { ...kept, ...totalOf(kept), reportedUsd, usd: Number.isNaN(priced) ? reportedUsd : priced };
}
