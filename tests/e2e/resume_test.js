import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { signalProcess } from "../../lib/system/end_processes.ts";
import { realAgentTest } from "../support/real_agents.js";
import { deliver, hold, run, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const busy = hold();
const script = ({ worker, prompt }) =>
  prompt.includes("Go") ? [run("echo draft > idea.txt"), worker.startsWith("busy") && busy] : say("Back.");

async function startWorkers(world, names, ...flags) {
  await Promise.all(names.map((name) => world.succeed("new", name, "--prompt", "Go", ...flags)));
  await world.until(
    "each has begun",
    () => world.model.turns.filter(({ outputs }) => outputs.length > 0).length === names.length,
  );
  await world.untilStatus("idle", "idle");
}

function assertOneConversation(world, name) {
  assert.equal(
    new Set(world.model.turns.filter(({ worker }) => worker === name).map(({ session }) => session)).size,
    1,
  );
}

systemTest("after a reboot workers show as down, and resume brings back all but those that were killed", async () => {
  await using world = await createWorld({
    script: ({ worker }) => worker === "review-sdha" ? deliver() : script,
    ci: "success",
    reviewer: "APPROVED",
  });
  await startWorkers(world, ["busy", "idle", "busy-killed"]);
  await world.succeed("review", "human", "SDHA", "--no-issue");
  await world.untilStatus("review-sdha", "done-ish");
  await world.succeed("kill", "busy-killed");
  await world.until(
    "nothing runs",
    () => world.processes().map(({ pid }) => signalProcess(pid, "SIGKILL")).length === 0,
  );

  const { stdout } = await world.succeed("status");
  assert.match(stdout, /^busy +active +exited .* down: run `boss resume busy`/m);
  assert.match(stdout, /3 workers are down: run `boss resume`/);
  assert.deepEqual(world.processes(), []);

  await world.succeed("resume");
  assert.match((await world.untilPrompts("busy", 2))[1], /^Continue with/);
  await world.succeed("wait", "workers");
  const states = Object.fromEntries((await world.workers()).map(({ name, agent_state }) => [name, agent_state]));
  assert.deepEqual(states, {
    "busy": "completed",
    "idle": "completed",
    "busy-killed": "exited",
    "review-sdha": "completed",
  });
  assert.equal(world.prompts("idle").length, 1);
  assert.equal(Deno.readTextFileSync(join((await world.worker("busy")).working_dir, "idea.txt")), "draft\n");
  assertOneConversation(world, "busy");

  await world.succeed("resume", "busy-killed");
  await world.untilPrompts("busy-killed", 2);
});

systemTest("a session that is renamed by hand is still followed, and one that is closed stays closed", async () => {
  await using world = await createWorld({ script });
  await startWorkers(world, ["busy", "idle"]);
  await world.tmux("rename-session", "-t", "=idle", "mine");
  await world.tmux("kill-session", "-t", "=busy");
  assert.match((await world.untilStatus("busy", "idle")).reason, /^killed: run `boss resume busy`/);
  await world.succeed("send", "idle", "Still there?");
  assert.deepEqual([await world.tmux("list-sessions", "-F", "#S"), world.prompts("busy").length], ["mine", 1]);
});

async function survivesItsServer(agents, profile) {
  await using world = await createWorld({ agents, script });
  await startWorkers(world, ["busy", "idle"], "--profile", profile);
  await world.tmux("kill-server");
  assert.match((await world.untilPrompts("busy", 2))[1], /Continue with.*your session was cut off/);
  await world.untilState("idle", "completed");
  await world.succeed("send", "idle", "Still there?");
  await world.untilPrompts("idle", 2);
  for (const name of ["busy", "idle"]) assertOneConversation(world, name);
  assert.doesNotMatch((await world.succeed("status", "busy")).stdout, /nudge/);
}

systemTest(
  "the supervisor brings workers back when their tmux server dies",
  () => survivesItsServer("scripted", "codex"),
);
for (const profile of ["codex", "claude"]) {
  realAgentTest(
    `the real ${profile} goes on in its own conversation when its tmux server dies`,
    () => survivesItsServer("real", profile),
  );
}
