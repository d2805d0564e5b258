import { sleep } from "../../lib/base/async.ts";
import { join } from "../../lib/base/paths.ts";
import { CHECKOUT } from "../support/provision.js";
import { deliver } from "../support/steps.js";
import { createWorld } from "../support/world.js";
import { createFleet, listOf } from "./commands.js";
import { limitRow, observeProcess, ratioRow } from "./measure.js";

const COUNT = 50;
/** Two rounds of polling and of reading the settings again. */
const WATCHED_SECONDS = 60;

function startIdleDeno(world) {
  return world.spawn("deno", "run", "-A", world.write("idle.ts", "setInterval(() => {}, 1e9);"));
}

/** Watches the supervisor, once it has settled, beside a Deno that does nothing. */
async function observeSupervisor(world) {
  const { pid } = (await world.succeed("supervisor", "status", "--json")).json;
  const idle = startIdleDeno(world);
  await sleep(10_000);
  return Promise.all([pid, idle.pid].map((pid) => observeProcess(pid, WATCHED_SECONDS)));
}

/** The very supervisor that started the workers, once they all wait for a review, polling as it does by default. */
export async function supervisor() {
  const config = { poll_seconds: 30, max_idle: COUNT, max_open_prs: COUNT };
  await using world = await createWorld({ script: deliver(), ci: "success", config });
  await world.succeed("review", "--from", listOf(world, COUNT), "--no-issue", "--yes");
  for (let index = 0; index < COUNT; index++) {
    await world.succeed("watch", "add", "--session-key", `boss::worker::review-gene${index}`, "--", "sleep", "3600");
  }
  const idleCount = async () => (await world.succeed("ls", "--json", "--status", "idle")).json.length;
  await world.until("all are idle", async () => await idleCount() === COUNT, { timeoutMs: 600_000, intervalMs: 2000 });
  const [seen, idle] = await observeSupervisor(world);
  const measure = `the supervisor, ${COUNT} idle workers and ${COUNT} watches`;
  return [
    limitRow(measure, seen.megabytes, "MB", 120, `${idle.megabytes.toFixed(0)} MB, an idle deno run`),
    limitRow("the same, its share of a core", seen.percent, "%", 2, `${idle.percent.toFixed(1)} %, an idle deno run`),
  ];
}

/** A supervisor whose 20,000 tasks wait for ten pull requests to end. */
export async function queue() {
  await using world = await createFleet(20_010, { poll_seconds: 30 });
  const [seen, idle] = await observeSupervisor(world);
  const baseline = `${idle.percent.toFixed(1)} %, an idle deno run`;
  return [limitRow("the supervisor with 20,000 queued, share of a core", seen.percent, "%", 1, baseline)];
}

/** `wait_pr` on a pull request with 40 comments, over three polls. */
export async function waiter() {
  await using world = await createWorld();
  const pr = world.repo.openPullRequest();
  for (let index = 0; index < 40; index++) pr.comment(`Comment ${index}`);
  const flags = ["--repo", world.repo.fullName, "--pr", pr.number, "--interval", 3];
  const waiting = world.spawn("deno", "run", "-A", join(CHECKOUT, "waiters/wait_pr.ts"), ...flags);
  await world.until("it has its baseline", () => waiting.stderr.includes("Waiting for"));
  const seen = await Promise.all([waiting, startIdleDeno(world)].map(({ pid }) => observeProcess(pid, 10)));
  return [ratioRow("a waiting wait_pr", seen.map(({ megabytes }) => megabytes), "MB", "an idle deno run", 2)];
}
