import { deliver } from "../support/steps.js";
import { createWorld } from "../support/world.js";
import { compare, ratioRow, timed } from "./measure.js";

export function listOf(world, count) {
  return world.write(`${count}.tsv`, Array.from({ length: count }, (_, index) => `human\tGENE${index}\n`).join(""));
}

/** `boss ls --json` in two stores at once: 10 live workers, and those with 990 queued behind them. */
export async function listing() {
  await using stack = new AsyncDisposableStack();
  const fleetOf = async (tasks) => {
    const world = stack.use(await createWorld({ script: deliver(), ci: "success", config: { max_open_prs: 10 } }));
    await world.succeed("review", "--from", listOf(world, tasks), "--jobs", 10, "--no-issue", "--yes");
    await world.untilStatus("review-gene9", "idle");
    await world.succeed("supervisor", "stop");
    return world;
  };
  const [small, large] = [await fleetOf(10), await fleetOf(1000)];
  const script = small.write("empty.ts", "");
  const { empty, ten, thousand } = await compare({
    empty: () => timed(() => small.run("deno", "run", "-A", script)),
    ten: () => timed(() => small.succeed("ls", "--json")),
    thousand: () => timed(() => large.succeed("ls", "--json")),
  }, 31);
  return [
    ratioRow("boss ls --json, 10 live workers", [ten, empty], "ms", "an empty deno run", 4),
    ratioRow("the same with 1,000 tasks", [thousand, ten], "ms", "10 workers", 2),
  ];
}

export async function planning() {
  await using world = await createWorld();
  const plan = (count) => {
    const list = listOf(world, count);
    return () => timed(() => world.succeed("review", "--from", list, "--dry-run", "--json"));
  };
  const { few, many } = await compare({ few: plan(2000), many: plan(20_000) }, 5);
  return [ratioRow("planning 20,000 genes", [many, few], "ms", "2,000 genes", 10)];
}
