// `deno task bench [NAME…]`. It needs Linux, and a machine that is doing nothing else.
import { cpus, totalmem } from "node:os";
import { printTable } from "../../lib/terminal/table.ts";
import { listing, planning } from "./commands.js";
import { dispatch } from "./dispatch.js";
import { followUp } from "./follow_up.js";
import { hosts, ssh } from "./hosts.js";
import { queue, supervisor, waiter } from "./resident.js";
import { worktree } from "./worktree.js";

const BENCHMARKS = {
  dispatch,
  worktree,
  listing,
  planning,
  supervisor,
  queue,
  waiter,
  "follow-up": followUp,
  ssh,
  hosts,
};

const names = Deno.args.length > 0 ? Deno.args : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. The choices are ${Object.keys(BENCHMARKS).join(", ")}`);
  Deno.exit(2);
}

const rows = [];
for (const name of names) {
  console.error(`Measuring ${name}…`);
  rows.push(...await BENCHMARKS[name]());
}
const gigabytes = (totalmem() / 2 ** 30).toFixed(0);
console.log(`\n${cpus().length} cores of ${cpus()[0].model}, ${gigabytes} GB, Deno ${Deno.version.deno}\n`);
await printTable(
  ["MEASURE", "FIGURE", "BASELINE", "TARGET", "HOLDS"],
  rows.map(({ measure, figure, baseline, target, holds }) => [measure, figure, baseline, target, holds ? "yes" : "NO"]),
);
Deno.exitCode = rows.every(({ holds }) => holds) ? 0 : 1;
