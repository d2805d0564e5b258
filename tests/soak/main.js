// `deno task soak [TASKS] [SEED]`
import { formatDuration } from "../../lib/base/text.ts";
import { describeProgress } from "../../lib/workers/progress.ts";
import { describeUsage } from "../../lib/workers/view.ts";
import { leftOut, weekend } from "./weekend.js";

const JOBS = 3;
const TURN_MS = 500;
const SAMPLE_MS = 2000;
/** The heap is still finding its size in the first half of a supervisor's life, so growth is judged on the second. */
const MAX_GROWTH = 1.05;
const MIN_TASKS = 32;

const [tasks = 1000, seed = 1] = Deno.args.map(Number);
if (!(tasks >= MIN_TASKS) || !Number.isInteger(seed)) {
  console.error(`Usage: deno task soak [TASKS] [SEED], with at least ${MIN_TASKS} tasks`);
  Deno.exit(2);
}
const began = Date.now();
/** For each supervisor, by its pid, the megabytes that it has held. */
const samples = new Map();

function watch(world) {
  const timer = setInterval(() => {
    const { pid } = world.processes().find(({ command }) => command.endsWith("supervisor run")) ?? {};
    const { stdout } = pid ? new Deno.Command("ps", { args: ["-o", "rss=", "-p", pid] }).outputSync() : {};
    const megabytes = Number(new TextDecoder().decode(stdout)) / 1024;
    if (!megabytes || samples.getOrInsert(pid, []).push(megabytes) % 15 > 0) return;
    console.log(
      `${world.repo.pullRequests.length} of ${tasks} pull requests; the supervisor holds ${megabytes.toFixed(0)} MB`,
    );
  }, SAMPLE_MS);
  return () => clearInterval(timer);
}

for (const [part, why] of Object.entries(leftOut())) if (why) console.log(`Skipping the ${part}: ${why}`);
const report = await weekend({ tasks, seed, jobs: JOBS, turnMs: TURN_MS, watch });
const last = [...samples.values()].at(-1);
const quarters = [0, 1, 2, 3].map((quarter) => {
  const part = last.slice(last.length * quarter / 4, last.length * (quarter + 1) / 4).sort((a, b) => a - b);
  return part[part.length >> 1] ?? 0;
});
const progress = describeProgress(report.tasks);
console.log(
  `${tasks} tasks with seed ${seed} in ${formatDuration(Date.now() - began)}: ${progress}, ${
    tasks - report.tasks.length
  } claimed.
Each ended as scripted, with nothing doubled and no edit lost. ${report.incidents.length} incidents were each reported once.
The report has what the model served: ${describeUsage(report.usage)}.
The last supervisor's median memory in each quarter of its life: ${
    quarters.map((each) => each.toFixed(0)).join(", ")
  } MB.`,
);
if (samples.size > 3) {
  throw new Error(`There were ${samples.size} supervisors, where an upgrade and a reboot make three`);
}
if (quarters[3] > Math.max(quarters[1], quarters[2]) * MAX_GROWTH) {
  throw new Error("The supervisor's memory is growing");
}
