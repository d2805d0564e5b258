// `deno task soak [TASKS]`
import { formatDuration } from "../../lib/base/text.ts";
import { describeProgress } from "../../lib/workers/progress.ts";
import { soak } from "./soak.js";

const JOBS = 8;
/** Long enough that every place is taken, though issues are opened no faster than one a second. */
const TURN_MS = 3000;
const SAMPLE_MS = 2000;
/** The heap is still finding its size in the first half, so growth is judged on the second. */
const MAX_GROWTH = 1.05;

const tasks = Number(Deno.args[0] ?? 500);
const began = Date.now();
const samples = [];
const supervisors = new Set();

function watch(world) {
  const timer = setInterval(() => {
    const { pid } = world.processes().find(({ command }) => command.endsWith("supervisor run")) ?? {};
    const { stdout } = pid ? new Deno.Command("ps", { args: ["-o", "rss=", "-p", pid] }).outputSync() : {};
    const megabytes = Number(new TextDecoder().decode(stdout)) / 1024;
    if (!megabytes) return;
    supervisors.add(pid);
    if (samples.push(megabytes) % 15 > 0) return;
    console.log(
      `${world.repo.pullRequests.length} of ${tasks} pull requests; the supervisor holds ${megabytes.toFixed(0)} MB`,
    );
  }, SAMPLE_MS);
  return () => clearInterval(timer);
}

const { workers, turns, mostAtWork, refusals } = await soak({ tasks, jobs: JOBS, turnMs: TURN_MS, watch });
const quarters = [0, 1, 2, 3].map((quarter) => {
  const part = samples.slice(samples.length * quarter / 4, samples.length * (quarter + 1) / 4).sort((a, b) => a - b);
  return part[part.length >> 1] ?? 0;
});
console.log(
  `${tasks} tasks in ${formatDuration(Date.now() - began)}: ${describeProgress(workers.map(({ status }) => status))}
Each ended as its script dictates, with one issue and one pull request.
${turns} turns, of which ${refusals} met the usage limit; at most ${mostAtWork} of ${JOBS} agents at work.
The supervisor's median memory in each quarter: ${quarters.map((megabytes) => megabytes.toFixed(0)).join(", ")} MB.`,
);
if (supervisors.size !== 1) throw new Error(`There were ${supervisors.size} supervisors`);
if (quarters[3] > Math.max(quarters[1], quarters[2]) * MAX_GROWTH) {
  throw new Error("The supervisor's memory is growing");
}
