import { join } from "../../lib/base/paths.ts";
import { deliver } from "../support/steps.js";
import { createWorld } from "../support/world.js";
import { compare, ratioRow, timed } from "./measure.js";

export function listOf(world, count) {
  return world.write(`${count}.tsv`, Array.from({ length: count }, (_, index) => `human\tGENE${index}\n`).join(""));
}

/** A fleet of 10 idle workers, with the rest of `tasks` queued behind them. */
export async function createFleet(tasks, config = {}) {
  await using stack = new AsyncDisposableStack();
  const options = { script: deliver(), ci: "success", config: { max_open_prs: 10, ...config } };
  const world = stack.use(await createWorld(options));
  await world.succeed("review", "--from", listOf(world, tasks), "--jobs", 10, "--no-issue", "--yes");
  const idleCount = async () => (await world.succeed("ls", "--json", "--status", "idle")).json.length;
  await world.until("ten are idle", async () => await idleCount() === 10, { timeoutMs: 300_000, intervalMs: 1000 });
  stack.move();
  return world;
}

/** The commands that look at a fleet, in three stores at once: of 10 tasks, 1,000 and 20,000. */
export async function listing() {
  await using stack = new AsyncDisposableStack();
  const fleets = [];
  for (const tasks of [10, 1000, 20_000]) {
    fleets.push(stack.use(await createFleet(tasks)));
    await fleets.at(-1).succeed("supervisor", "stop");
  }
  const [small, medium, large] = fleets;
  // Into a file, so that reading megabytes of output here is not counted.
  const output = join(small.home, "output");
  const time = (world, ...argv) => () => timed(() => world.run("sh", "-c", 'exec "$@" >"$0"', output, ...argv));
  const boss = (world, ...args) => time(world, ...world.command, ...args);
  const { empty, ten, thousand, all, status, peek } = await compare({
    empty: time(small, "deno", "run", "-A", small.write("empty.ts", "")),
    ten: boss(small, "ls", "--json"),
    thousand: boss(medium, "ls", "--json"),
    all: boss(large, "ls", "--json"),
    status: boss(large, "status"),
    peek: boss(large, "peek", "review-gene0"),
  }, 31);
  const overEmpty = (measure, value, limit) => ratioRow(measure, [value, empty], "ms", "an empty deno run", limit);
  return [
    overEmpty("boss ls --json, 10 live workers", ten, 4),
    ratioRow("the same with 1,000 tasks", [thousand, ten], "ms", "10 workers", 2),
    overEmpty("the same with 20,000 tasks", all, 20),
    overEmpty("boss status, 20,000 tasks", status, 12),
    overEmpty("boss peek, 20,000 tasks", peek, 6),
  ];
}

export async function planning() {
  await using world = await createWorld();
  const plan = (count) => {
    const list = listOf(world, count);
    return () => timed(() => world.succeed("review", "--from", list, "--dry-run", "--json"));
  };
  const { few, many } = await compare({ few: plan(2000), many: plan(20_000) }, 3);
  return [ratioRow("planning 20,000 genes", [many, few], "ms", "2,000 genes", 10)];
}
