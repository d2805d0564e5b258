// A worker's Slurm jobs: waiting for one, giving it back, and losing it.
import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { createWorldOn } from "../support/hosts/kinds.js";
import { obstacleTo } from "../support/hosts/machine.js";
import { SLURM_PROGRAMS, slurmTest } from "../support/hosts/slurm.js";
import { realAgentTest } from "../support/real_agents.js";
import { deliver, hold, run } from "../support/steps.js";

const untilNoJob = (world) => world.until("no job is left", async () => (await world.cluster.jobs()).length === 0);
const sessionsOf = (world) => new Set(world.model.turns.map(({ session }) => session));

slurmTest("a worker is idle while its job is pending, and gives the job back while it waits for review", async () => {
  const secret = "a-secret-of-the-caller";
  const env = { MY_TOKEN: secret };
  await using world = await createWorldOn("slurm", { env, ci: "success", host: { jobs: 1 } });
  world.model.script = [run("echo $MY_TOKEN in $SLURM_JOB_ID"), deliver()];
  const filler = await world.cluster.fill();
  const { json } = await world.succeed("review", "human", "SDHA", "ECOLI", "secA", "--json");
  assert.deepEqual(json.map(({ outcome }) => outcome), ["queued", "queued"]);
  const reasonOf = async () => (await world.worker("review-sdha")).reason;
  await world.until("it has Slurm's reason", async () => /Slurm job \d+: (Resources|Priority)/.test(await reasonOf()));
  assert.deepEqual((await world.workers()).map(({ status }) => status), ["idle", "queued"]);
  await world.succeed("kill", "review-seca");

  const [job] = (await world.cluster.jobs()).filter(({ name }) => name.startsWith("boss-review-sdha"));
  await world.run("scancel", filler);
  await world.until("it waits for a review", async () => (await reasonOf()).includes("a review"));
  assert.equal(world.model.turns[0].outputs[0].trim(), `${secret} in ${job.id}`);
  await untilNoJob(world);
  const records = [world.cluster.directory, join(world.home, ".local/share/boss-host/workers")];
  assert.equal((await world.spawn("grep", "-rl", secret, ...records).done).stdout, "");

  world.model.script = [];
  await world.succeed("send", "review-sdha", "Hello");
  assert.equal(sessionsOf(world).size, 1);
});

slurmTest("after scancel, preemption or a dead node the conversation goes on in a new job, with no nudge", async () => {
  const working = hold();
  await using world = await createWorldOn("slurm", { script: working });
  await world.succeed("new", "job", "--prompt", "Begin");
  const faults = [
    ({ id }) => world.run("scancel", id),
    async () => {
      const urgent = await world.cluster.fill("urgent");
      await world.untilStatus("job", "idle");
      await world.run("scancel", urgent);
    },
    ({ node }) => world.cluster.powerOff(node),
  ];
  for (const [index, fault] of faults.entries()) {
    await world.untilPrompts("job", index + 1);
    // Until boss has seen the receipt, the worker is still idle from its wait for this job.
    await world.untilStatus("job", "active");
    const jobs = await world.cluster.jobs();
    await fault(jobs.find(({ name, state }) => name.startsWith("boss-job") && state === "RUNNING"));
  }
  await world.until("it has gone on three times", () => world.prompts().length === 4, { timeoutMs: 120_000 });
  assert.ok(world.prompts().slice(1).every((prompt) => prompt.includes("your session was cut off")));
  assert.equal(sessionsOf(world).size, 1);
  assert.equal(world.processes().filter(({ command }) => command.includes("scripted_agent")).length, 1);
});

slurmTest("a waiter keeps the job that its idle agent would give back, and outlives that job", async () => {
  const waiter = "touch ~/job-$SLURM_JOB_ID; until [ -e ~/gate ]; do sleep 0.1; done; echo Opened";
  await using world = await createWorldOn("slurm", { script: run(`boss watch add --shell '${waiter}'`) });
  await world.succeed("new", "job", "--prompt", "Begin");
  await world.until(
    "its agent is stopped",
    async () => /give its job back/.test((await world.succeed("log", "job")).stdout),
  );
  const [first] = await world.cluster.jobs();
  assert.equal(first.state, "RUNNING");
  await world.run("scancel", first.id);
  await world.until(
    "it waits in another job",
    async () => (await world.run("ls", world.home)).match(/job-\d+/g).length === 2,
  );
  world.model.script = [];
  world.write("gate", "");
  assert.deepEqual(await world.untilPrompts("job", 2), ["Begin", "Opened"]);
  await untilNoJob(world);
});

slurmTest("a job that Slurm refuses fails the start in Slurm's words, and leaves nothing", async () => {
  await using world = await createWorldOn("slurm", { host: { slurm: { partition: "nosuch" } } });
  const { code, stderr } = await world.boss("new", "job", "--prompt", "Begin");
  assert.equal(code, 1);
  assert.match(stderr, /Slurm refused the job: .*Invalid partition/i);
  assert.deepEqual([await world.workers(), await world.git("branch", "--list", "feat/*")], [[], ""]);
});

for (const profile of obstacleTo(...SLURM_PROGRAMS) ? [] : ["codex", "claude"]) {
  realAgentTest(`the real ${profile} goes on in a new job when its own is cancelled in mid-turn`, async () => {
    const working = hold();
    await using world = await createWorldOn("slurm", { agents: "real", script: [run("true"), working] });
    await world.succeed("new", "job", "--profile", profile, "--prompt", "Begin");
    await world.until("it is in mid-turn", () => working.arrivals > 0);
    world.model.script = [];
    await world.run("scancel", (await world.cluster.jobs())[0].id);
    assert.match((await world.untilPrompts("job", 2))[1], /your session was cut off/);
    assert.equal(sessionsOf(world).size, 1);
  });
}
