// Keeps each worker's usage, and each subscription's windows, up to date in the store.

import { addTokens, billedTokens, NO_TOKENS, type Tokens, type UsageReading } from "../agents/usage.ts";
import { isEqual } from "../base/json.ts";
import type { Settings } from "../config/settings.ts";
import type { WorkerContext } from "../sessions/context.ts";
import type { Batch } from "../store/batch.ts";
import type { Allowance } from "../store/notes.ts";
import type { Store } from "../store/store.ts";
import type { Usage } from "../store/worker.ts";
import { profileRefOf } from "./fleet/gather.ts";

/** Reads what a worker's agent has used, and stores it. */
export async function updateUsage(context: WorkerContext): Promise<void> {
  recordUsage(context, await context.host.readUsage(context.hosted));
}

/** Stores a reading, and returns the worker's usage with it. */
export function recordUsage(
  { store, worker, batch }: WorkerContext,
  found: UsageReading | undefined,
): Usage | undefined {
  if (!found) return worker.usage;
  const { limits, ...reading } = found;
  const { login } = profileRefOf(batch);
  const hasNewLimits = limits && limits.at > (store.notes.get("allowances")?.[login]?.at ?? 0);
  if (!hasNewLimits && isEqual(worker.usage, usageOf(reading, worker.usage, batch.settings))) return worker.usage;
  return store.transaction(() => {
    const last = store.workers.get(worker.id)?.usage;
    const usage = usageOf(reading, last, batch.settings);
    store.workers.update(worker.id, { usage });
    const allowances = store.notes.get("allowances") ?? {};
    const allowance = nextAllowance(allowances[login], limits, billedTokens(usage) - billedTokens(last ?? NO_TOKENS));
    if (allowance) store.notes.set("allowances", { ...allowances, [login]: allowance });
    return usage;
  });
}

/** Gives a batch other `prices`, and works out its dollars again. Call it in a transaction. */
export function setPrices(store: Store, batch: Batch, prices: Settings["prices"]): void {
  if (isEqual(prices, batch.settings.prices)) return;
  store.batches.update(batch.id, { settings: { ...batch.settings, prices } });
  for (const { id, usage } of store.workers.listFields(["id", "usage"], { batchId: batch.id })) {
    if (usage) store.workers.update(id, { usage: usageOf(usage, undefined, { prices }) });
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

/** Follows a subscription's windows, and how many tokens a percent of the longest one buys. */
function nextAllowance(
  last: Allowance | undefined,
  limits: UsageReading["limits"],
  tokens: number,
): Allowance | undefined {
  if (!last) return limits && { ...limits, tokensSeen: 0, percentSeen: 0 };
  const next = { ...last, tokensSeen: last.tokensSeen + tokens };
  if (!limits || limits.at <= last.at) return next;
  const longest = limits.windows.reduce((a, b) => b.minutes > a.minutes ? b : a);
  const before = last.windows.find(({ minutes, resetsAt }) => minutes === longest.minutes && resetsAt > limits.at);
  const percent = Math.max(0, longest.usedPercent - (before?.usedPercent ?? 0));
  return { ...next, ...limits, percentSeen: last.percentSeen + percent };
}
