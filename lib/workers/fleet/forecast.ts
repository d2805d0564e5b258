// Forecasts what a batch's queued tasks will use, from those that have ended.

import { billedTokens } from "../../agents/usage.ts";
import { plural } from "../../base/text.ts";
import { formatBudget } from "../../config/budget.ts";
import { type Batch, rootIdOf } from "../../store/batch.ts";
import type { UsageTotal } from "../../store/fleet.ts";
import type { Allowance } from "../../store/notes.ts";
import type { Store } from "../../store/store.ts";
import { profileRefOf } from "./gather.ts";

const MIN_ENDED = 3;
const WEEK_MINUTES = 7 * 24 * 60;

/** `1,950 left: about 410M tokens, 3.2 weeks of Codex's allowance`, and what that rests on. */
export function forecast(store: Store, batch: Batch): string | undefined {
  const { agent, login } = profileRefOf(batch);
  return describeForecast({
    left: store.workers.queueLengths().get(batch.id) ?? 0,
    ended: store.fleet.usageOfCommand(rootIdOf(batch), { isEnded: true }),
    allowance: store.notes.get("allowances")?.[login],
    agent,
  });
}

export function describeForecast(
  { left, ended, allowance, agent }: { left: number; ended: UsageTotal; allowance?: Allowance; agent: string },
): string | undefined {
  if (ended.workers < MIN_ENDED || billedTokens(ended) === 0) return undefined;
  const tokens = billedTokens(ended) / ended.workers * left;
  const amounts = [formatBudget({ amount: tokens, unit: "tokens" })];
  const basis = [`the mean of ${plural(ended.workers, "ended task")}`];
  if (ended.unpriced === 0) amounts.push(formatBudget({ amount: ended.usd / ended.workers * left, unit: "usd" }));
  if (allowance && allowance.percentSeen >= 1 && allowance.tokensSeen > 0) {
    const { tokensSeen, percentSeen, windows } = allowance;
    const count = Number((tokens / tokensSeen * percentSeen / 100).toPrecision(2));
    const unit = windows.some(({ minutes }) => minutes === WEEK_MINUTES) ? "week" : "window";
    amounts.push(`${plural(count, unit)} of ${agent[0]!.toUpperCase()}${agent.slice(1)}'s allowance`);
    const seen = formatBudget({ amount: tokensSeen, unit: "tokens" });
    basis.push(`${Math.round(percentSeen)}% of a ${unit} that went while boss counted ${seen}`);
  }
  return `${left.toLocaleString("en-US")} left: about ${amounts.join(", ")} (from ${basis.join(", and ")})`;
}
