// What happens when the way to a host breaks.
import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { createWorldOn } from "../support/hosts/kinds.js";
import { boot } from "../support/hosts/machine.js";
import { sshTest } from "../support/hosts/sshd.js";
import { deliver, hold, run, say } from "../support/steps.js";
import { createWorld } from "../support/world.js";

const reportsIn = (world) => (readText(join(world.home, "reports")) ?? "").split("\n").filter(Boolean);
const isServing = (world) => world.lab.commands().some((command) => command.includes("--serve-host"));

sshTest("a lost host's workers go stale, their messages wait, the rest go on, and the user is told once", async () => {
  const config = { notify: "file::~/reports", jobs: 1 };
  await using world = await createWorldOn("ssh", { config, ci: "success", reviewer: "APPROVED" });
  const [working, offline] = [hold(), hold()];
  const gate = "until [ -e ~/gate ]; do sleep 0.1; done; echo Opened";
  const first = [run(`boss watch add --shell '${gate}'`), working, run("boss watch add -- echo Later"), offline];
  world.model.script = ({ worker, prompt }) => worker !== "job" ? deliver() : prompt.includes("Begin") ? first : [];
  await world.succeed("new", "job", "--prompt", "Begin");
  await world.until("its waiter runs", () => working.arrivals && world.lab.commands().join().includes("sleep 0.1"));

  world.lab.network.cut();
  const stale = await world.worker("job");
  assert.deepEqual([stale.status, stale.stale, stale.down, stale.agent_state], ["active", true, false, "unknown"]);
  for (const verb of ["peek", "kill", "resume"]) {
    assert.match((await world.boss(verb, "job")).stderr, /Cannot reach far/);
  }
  const sending = world.spawnBoss("send", "job", "Hello");
  await world.until("boss has left the host", () => !isServing(world));
  world.write(join(world.lab.home, "gate"), "");
  working.release();

  assert.match((await world.boss("review", "human", "TP53")).stderr, /Cannot reach far/);
  const { stderr } = await world.succeed("review", "human", "SDHA", "--host", "far", "--host", "local");
  assert.match(stderr, /Cannot reach far.*It gets tasks once it answers/);
  assert.equal((await world.untilStatus("review-sdha", "done-ish")).host, "local");
  await world.until("the user is told", () => offline.arrivals && reportsIn(world).join().includes("unreachable"));
  offline.release();

  world.lab.network.restore();
  assert.equal((await sending.done).code, 0);
  const prompts = await world.untilPrompts("job", 4);
  assert.deepEqual(prompts.toSorted(), ["Begin", "Hello", "Later", "Opened"]);
  assert.equal(
    new Set(world.model.turns.filter(({ worker }) => worker === "job").map(({ session }) => session)).size,
    1,
  );
  assert.equal((await world.worker("job")).stale, false);
  assert.equal(reportsIn(world).filter((line) => line.includes("unreachable")).length, 1);
});

sshTest("over a link that falls silent, boss leaves the host, and a message in flight arrives once", async () => {
  await using world = await createWorldOn("ssh");
  await world.succeed("new", "job", "--prompt", "Begin");
  await world.untilState("job", "completed");
  await world.succeed("supervisor", "stop");
  // Nothing else that a send carries is this large, so the link falls silent with the text itself on its way.
  const text = `Hello ${"again ".repeat(600)}`.trim();
  world.lab.network.onData = (direction, size) =>
    direction === "out" && size > text.length && world.lab.network.silence();
  const sending = world.spawnBoss("send", "job", text);
  await world.until("boss has left the host", () => !isServing(world));
  assert.deepEqual(world.prompts(), ["Begin"]);
  assert.equal((await world.worker("job")).stale, true);

  world.lab.network.onData = () => {};
  world.lab.network.restore();
  assert.equal((await sending.done).code, 0);
  assert.deepEqual(world.prompts(), ["Begin", text]);
});

sshTest("a start that the link cuts short leaves nothing running, and is finished once the host is back", async () => {
  const setup = ["[ -e ~/again ] || { touch ~/again; sleep 600; }"];
  await using world = await createWorldOn("ssh", { config: { setup } });
  const starting = world.spawnBoss("new", "job", "--prompt", "Begin", "--json");
  await world.until("setup runs", () => exists(join(world.lab.home, "again")));
  world.lab.network.cut();
  assert.deepEqual((await starting.done).json.map(({ outcome }) => outcome), ["queued"]);
  await world.until("only sshd is left", () => world.lab.commands().every((command) => command.includes("sshd")));
  world.lab.network.restore();
  await world.untilState("job", "completed");
  assert.deepEqual(world.prompts(), ["Begin"]);
});

sshTest("a cleaned worker that is needed again waits for its lost host, and is not handed over", async () => {
  const setup = ["[ ! -e ~/hang ] || { rm ~/hang; sleep 600; }"];
  const config = { setup, follow_days: 14, poll_seconds: 0.1, notify: "file::~/reports" };
  const script = ({ prompt }) => prompt.includes("Begin") ? deliver() : [];
  await using world = await createWorldOn("ssh", { config, script, ci: "success", reviewer: "APPROVED" });
  await world.succeed("new", "job", "--prompt", "Begin", "--clean");
  const isLogged = async (text) => (await world.succeed("log", "job")).stdout.includes(text);
  await world.until("it is cleaned", () => isLogged("cleaned it"), { intervalMs: 500 });

  world.lab.network.cut();
  world.repo.pullRequests[0].comment("One more thing");
  await world.until("the user is told", () => reportsIn(world).join().includes("unreachable"));

  // It is lost again while the worktree is being made.
  const hang = world.write(join(world.lab.home, "hang"), "");
  world.lab.network.restore();
  await world.until("setup runs", () => !exists(hang));
  world.lab.network.cut();
  await world.until("boss has left the host", () => !isServing(world));

  world.lab.network.restore();
  assert.match((await world.untilPrompts("job", 2))[1], /> One more thing/);
  assert.ok(!await isLogged("waiting-human"));
});

sshTest("one login node never takes another's agents for dead", async () => {
  await using world = await createWorld({ script: say("Done.") });
  await world.succeed("new", "job", "--prompt", "Begin");
  await world.untilState("job", "completed");
  const { PATH, TMUX_TMPDIR: _socket, ...shared } = world.env;
  const env = { ...shared, PATH };
  const elsewhere = (...args) => boot(world, "login2", [...world.command, ...args], { env }).done;

  const { json: [seen] } = await elsewhere("status", "--all", "--json");
  assert.deepEqual([seen.stale, seen.down, seen.agent_state], [true, false, "unknown"]);
  for (const args of [["resume", "job"], ["kill", "job"], ["clean", "job", "--force"]]) {
    assert.match((await elsewhere(...args)).stderr, /job runs on .*, and this is login2/);
  }
  assert.equal((await world.worker("job")).agent_state, "completed");

  await world.succeed("supervisor", "stop");
  await world.tmux("kill-server");
  assert.match((await elsewhere("resume", "--here", "job")).stdout, /Resumed job/);
});
