// An amount of usage, in tokens or in dollars, as people write it.

export interface Budget {
  amount: number;
  unit: "tokens" | "usd";
}

export const BUDGET_FORM = "tokens, such as 50M, or dollars, such as 200usd";

const MULTIPLIERS: Readonly<Record<string, number>> = { "": 1, k: 1e3, m: 1e6, b: 1e9 };

/** Reads `50M`, `800k`, `200usd` or `$200`. */
export function parseBudget(text: string): Budget | undefined {
  const [, sign, digits, scale = "", unit] =
    text.trim().match(/^(\$)?(\d{1,12}(?:\.\d+)?) ?([kmb])? ?(usd|tokens)?$/i) ?? [];
  const amount = Number(digits) * MULTIPLIERS[scale.toLowerCase()]!;
  if (!(amount > 0) || sign && unit) return undefined;
  return { amount, unit: sign || unit?.toLowerCase() === "usd" ? "usd" : "tokens" };
}

/** `410M tokens`, or `$12.50`. */
export function formatBudget({ amount, unit }: Budget): string {
  return unit === "usd" ? formatDollars(amount) : `${formatCount(amount)} tokens`;
}

/** `$12.50`. What cost anything never reads as free. */
export function formatDollars(usd: number): string {
  return `$${usd > 0 && usd < 0.01 ? Number(usd.toPrecision(1)) : usd.toFixed(2)}`;
}

/** A large number to three digits: `950`, `1.25k`, `410M`. */
export function formatCount(count: number): string {
  const rounded = Number(count.toPrecision(3));
  const [suffix, scale] = Object.entries({ B: 1e9, M: 1e6, k: 1e3 }).find(([, scale]) => rounded >= scale) ?? ["", 1];
  return `${Number((rounded / scale).toPrecision(3))}${suffix}`;
}
