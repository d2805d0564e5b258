import { sleep } from "../../lib/base/async.ts";

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/**
 * Gives the median of what each contender measures: a number, or an object of them. They take turns, so that a busy moment falls on all alike, and a
 * first round warms the caches and does not count.
 */
export async function compare(contenders, rounds) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) results[name].push(await measure(round));
  }
  return Object.fromEntries(Object.entries(results).map(([name, values]) => [name, medians(values.slice(1))]));
}

function medians(values) {
  if (typeof values[0] === "number") return median(values);
  return Object.fromEntries(Object.keys(values[0]).map((key) => [key, median(values.map((value) => value[key]))]));
}

/** Watches a process for a while. Gives the most that it held, in MB, and its share of a core with its children's. */
export async function observeProcess(pid, seconds) {
  const ticks = () => {
    const fields = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ")[1].split(" ");
    return fields.slice(11, 15).reduce((sum, field) => sum + Number(field), 0);
  };
  const before = ticks();
  let megabytes = 0;
  for (let second = 0; second < seconds; second++) {
    await sleep(1000);
    megabytes = Math.max(megabytes, Deno.readTextFileSync(`/proc/${pid}/status`).match(/VmRSS:\s+(\d+)/)[1] / 1024);
  }
  // There are 100 ticks in a second.
  return { megabytes, percent: (ticks() - before) / seconds };
}

/** A row of the report, for a figure that may be at most `limit` times its baseline. */
export function ratioRow(measure, [value, baseline], unit, of, limit) {
  const ratio = value / baseline;
  return {
    measure,
    figure: `${value.toFixed(0)} ${unit}`,
    baseline: `${baseline.toFixed(0)} ${unit}, ${of}`,
    target: `${ratio.toFixed(2)} times; at most ${limit}`,
    holds: ratio <= limit,
  };
}

/** A row of the report, for a figure that must be under `limit`. */
export function limitRow(measure, value, unit, limit, baseline = "") {
  const figure = `${value.toFixed(value < 10 ? 1 : 0)} ${unit}`;
  return { measure, figure, baseline, target: `under ${limit} ${unit}`, holds: value < limit };
}
