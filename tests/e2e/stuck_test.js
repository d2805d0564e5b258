import assert from "node:assert/strict";
import { askPermission, deliver, exit, fail, hold, say, useUnknownFormat } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const isNudge = (prompt) => prompt.startsWith("Continue with");
const once = (trouble) => ({ prompt }) => isNudge(prompt) ? say("Finished.") : trouble;

async function startAll(world, names, ...flags) {
  await Promise.all(names.map((name) => world.succeed("new", name, "--prompt", "Go", ...flags)));
}

async function outcomes(world) {
  const workers = (await world.succeed("wait", "workers", "--json")).json;
  return Object.fromEntries(workers.map(({ name, status }) => [name, `${status} after ${world.prompts(name).length}`]));
}

systemTest("an agent that errs or exits gets one nudge or one resume, in its own conversation", async () => {
  const scripts = { "errs": once(fail(500)), "exits": once(exit()), "always-errs": fail(500), "always-exits": exit() };
  await using world = await createWorld({ script: ({ worker }) => scripts[worker] });
  await startAll(world, Object.keys(scripts));
  assert.deepEqual(await outcomes(world), {
    "errs": "idle after 2",
    "exits": "idle after 2",
    "always-errs": "waiting-human after 2",
    "always-exits": "waiting-human after 2",
  });
  const [first, second] = world.model.turns.filter(({ worker }) => worker === "exits");
  assert.equal(second.session, first.session);
  assert.match((await world.worker("always-errs")).reason, /high demand.*did not help.*boss peek always-errs/);
});

systemTest(
  "an agent that hangs is restarted; a question, or signals that boss cannot read, go to a person",
  async () => {
    const scripts = {
      hangs: once(hold()),
      asks: askPermission("touch answered"),
      alien: [useUnknownFormat(), say("Hello")],
    };
    const ready = hold();
    await using world = await createWorld({
      script: ({ worker }) => [worker === "alien" && ready, scripts[worker]],
      config: { stuck_seconds: 2 },
    });
    await world.succeed("new", "alien", "--prompt", "Go");
    ready.release();
    await startAll(world, ["hangs", "asks"]);
    await world.untilStatus("hangs", "idle");
    assert.match(world.prompts("hangs")[1], /^Continue with/);

    const asks = await world.untilStatus("asks", "waiting-human");
    assert.equal(asks.agent_state, "needs-input");
    assert.match(asks.reason, /touch answered/);
    const alien = await world.untilStatus("alien", "waiting-human");
    assert.equal(alien.agent_state, "unknown");
    assert.match(alien.reason, /version that boss does not know/);
    const turns = world.prompts("alien").length;
    assert.equal((await world.boss("send", "--timeout", "0.5", "alien", "Hello?")).code, 124);
    assert.equal(world.prompts("alien").length, turns);

    assert.deepEqual(world.model.turns.filter(({ worker }) => worker === "asks").flatMap(({ outputs }) => outputs), []);
    await world.press("asks", "Enter");
    await world.untilStatus("asks", "idle");
  },
);

systemTest("Esc is seen though it fires no hook, and the worker is left to whoever pressed it", async () => {
  const busy = hold();
  await using world = await createWorld({ script: [busy, deliver()] });
  await world.succeed("review", "human", "SDHA", "--no-issue");
  await world.press("review-sdha", "Escape");
  const worker = await world.untilStatus("review-sdha", "idle");
  assert.deepEqual([worker.agent_state, worker.reason], ["interrupted", "it was interrupted"]);
  await world.untilPolls(4);
  assert.equal(world.prompts().length, 1);
});

systemTest("a plain program is never run again: its exit code is its result", async () => {
  const profile = (code) => ({ command: ["sh", "-c", `echo "$0" >> ran; exit ${code}`] });
  await using world = await createWorld({ config: { profiles: { good: profile(0), bad: profile(3) } } });
  for (const name of ["good", "bad"]) await world.succeed("new", name, "--profile", name, "--prompt", "Go");
  const [good, bad] = (await world.succeed("wait", "workers", "--json")).json;
  assert.deepEqual([good.status, good.agent_state, bad.status], ["idle", "exited", "waiting-human"]);
  assert.match(bad.reason, /exited with code 3/);
  assert.match((await world.boss("resume", "bad")).stderr, /never run again/);
  assert.equal(Deno.readTextFileSync(`${bad.working_dir}/ran`), "Go\n");
});

systemTest("a worker is left alone while a person is typing in it", async () => {
  const busy = hold();
  await using world = await createWorld({ script: [busy, say("Not yet.")] });
  await world.succeed("review", "human", "SDHA", "--no-issue");
  const terminal = await world.startPane(["-u", "TMUX", "tmux", "attach", "-t", "=review-sdha"]);
  await world.until("someone is attached", async () => await world.tmux("list-clients") !== "");
  busy.release();
  assert.match((await world.untilStatus("review-sdha", "idle")).reason, /left alone while someone is typing/);
  assert.equal(world.prompts().length, 1);
  await world.tmux("kill-pane", "-t", terminal);
  assert.match((await world.untilPrompts("review-sdha", 2))[1], /^Commit your work/);
});
