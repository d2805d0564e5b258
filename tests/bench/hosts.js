import assert from "node:assert/strict";
import { sleep } from "../../lib/base/async.ts";
import { join } from "../../lib/base/paths.ts";
import { stateOf } from "../../lib/sessions/agent.ts";
import { contextsOf } from "../../lib/sessions/context.ts";
import { openStore } from "../../lib/store/open.ts";
import { wrapperScript } from "../../lib/system/self.ts";
import { createWorldOn } from "../support/hosts/kinds.js";
import { createWorld } from "../support/world.js";
import { listOf } from "./commands.js";
import { compare, limitRow, observeProcess, timed } from "./measure.js";

const ROUND_TRIP_MS = 40;
const OBSERVED = 50;
const SIMULATED_HOSTS = 10;

/** A real sshd, 40 ms away. */
export async function ssh() {
  const profiles = { sleeper: { command: ["sh", "-c", "exec sleep 3600"] } };
  const config = { poll_seconds: 30, profiles, jobs: 100, max_open_prs: 100 };
  await using world = await createWorldOn("ssh", { config, sshd: { roundTripMs: ROUND_TRIP_MS } });
  const { network } = world.lab;

  const sender = async (host) => {
    await world.succeed("new", host, "--host", host, "--prompt", "Begin");
    return async (round) => {
      await world.untilState(host, "completed");
      return timed(() => world.succeed("send", host, `Message ${round}`));
    };
  };
  const sends = await compare({ far: await sender("far"), local: await sender("local") }, 15);

  await world.succeed("review", "--from", listOf(world, OBSERVED), "--profile", "sleeper", "--no-issue", "--yes");
  await world.succeed("supervisor", "stop");
  using store = openStore(world.env);
  const contexts = contextsOf(store, store.workers.list({ stages: ["live"] })).filter(({ agent }) => !agent);
  const observeAt = (roundTripMs) => () => {
    network.roundTripMs = roundTripMs;
    return timed(async () =>
      assert.deepEqual(await Promise.all(contexts.map(stateOf)), Array(OBSERVED).fill("running"))
    );
  };
  const { far, near } = await compare({ far: observeAt(ROUND_TRIP_MS), near: observeAt(0) }, 21);

  const times = `${far.toFixed(0)} ms, and ${near.toFixed(0)} ms with no delay`;
  return [
    limitRow("connections to an SSH host, for all of the below", network.connections, "connections", 2),
    limitRow(
      `observing ${OBSERVED} workers at ${ROUND_TRIP_MS} ms`,
      (far - near) / ROUND_TRIP_MS,
      "round trips",
      1.5,
      times,
    ),
    limitRow(
      "what it adds to a send",
      sends.far - sends.local,
      "ms",
      300,
      `${sends.local.toFixed(0)} ms, a local send`,
    ),
  ];
}

/** One supervisor with ever more live workers on simulated hosts, all of them in a turn. */
export async function hosts() {
  const rows = [];
  for (const count of [100, 300, 1000]) rows.push(...await carry(count));
  return rows;
}

async function carry(count) {
  const names = Array.from({ length: SIMULATED_HOSTS }, (_, index) => `host${index}`);
  const hosts = Object.fromEntries(names.map((name) => [name, { ssh: name, jobs: count / SIMULATED_HOSTS }]));
  await using world = await createWorld({ config: { poll_seconds: 30, max_open_prs: count, host: names, hosts } });
  const simulator = [Deno.execPath(), "run", "-A", "--no-config", join(import.meta.dirname, "simulated_host.js")];
  world.writeProgram(join(world.bin, "ssh"), wrapperScript(simulator));
  await world.succeed("review", "--from", listOf(world, count), "--no-issue", "--yes");
  using store = openStore(world.env);
  await world.until("all are live", () => store.workers.count({ stages: ["live"] }) === count, { timeoutMs: 900_000 });

  await sleep(5000);
  const pidsOf = (word) => world.processes().filter(({ command }) => command.includes(word)).map(({ pid }) => pid);
  const watch = (word) => Promise.all(pidsOf(word).map((pid) => observeProcess(pid, 30)));
  const [[supervisor], links] = await Promise.all([watch("supervisor run"), watch("--link-host")]);
  const ofLinks = (figure) => links.reduce((sum, link) => sum + link[figure], 0).toFixed(0);
  const { ls } = await compare({ ls: () => timed(() => world.succeed("ls", "--json")) }, 3);
  const noticing = await timed(async () => {
    world.write("rest", "");
    await world.until("every turn's end is seen", () => store.workers.countIdle() === count, { timeoutMs: 300_000 });
  });
  return [
    limitRow(
      `the supervisor, ${count} remote agents at work`,
      supervisor.megabytes,
      "MB",
      400,
      `${ofLinks("megabytes")} MB, ${links.length} links`,
    ),
    limitRow("the same, its share of a core", supervisor.percent, "%", 100, `${ofLinks("percent")} %, the links`),
    limitRow("the same, ls --json", ls, "ms", 3000),
    limitRow("the same, to see all their turns end at once", noticing / 1000, "s", 30),
  ];
}
