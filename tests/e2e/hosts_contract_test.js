// What must hold of a worker wherever it runs.
import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { dirname, join } from "../../lib/base/paths.ts";
import { createWorldOn, HOST_KINDS } from "../support/hosts/kinds.js";
import { serverTest } from "../support/hosts/machine.js";
import { commit, run, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";

for (const [kind, programs] of Object.entries(HOST_KINDS)) {
  const declare = kind === "local" ? systemTest : serverTest.bind(null, programs);
  declare(`every command works on a worker whose host is ${kind}`, async (t) => {
    // An idle agent is to keep its Slurm job for the length of this test.
    const config = { settle_seconds: 600, setup: ["touch .git-setup && mv .git-setup made-by-setup"], copy: [".env"] };
    await using world = await createWorldOn(kind, { config, files: { ".gitignore": ".env\nmade-by-setup\ngate\n" } });
    world.write(join(world.checkout, ".env"), "FROM=checkout\n");
    const machine = { local: new RegExp(`^${Deno.hostname()}$`), ssh: /^lab$/ }[kind] ?? /^n[12]$/;
    const turn = (prompt) => world.model.turns.find((turn) => turn.prompt.includes(prompt));
    const tell = async (prompt, script) => {
      world.model.script = script;
      await world.succeed("send", "job", prompt);
      await world.until(`it has done all of ${prompt}`, () => turn(prompt)?.outputs.length === script.length);
      await world.untilState("job", "completed");
      return turn(prompt).outputs.map((output) => output.trim());
    };
    let worker;

    await t.step("new starts it there, in a worktree with its copied files and its setup", async () => {
      world.model.script = [run("hostname"), run("cat .env made-by-setup"), commit("kept.md"), say("All set.")];
      const { json: [entry] } = await world.succeed("new", "job", "--prompt", "Begin", "--json");
      worker = await world.untilState("job", "completed");
      assert.deepEqual([entry.outcome, entry.working_dir], ["started", worker.working_dir]);
      assert.deepEqual([entry.host, worker.host], Array(2).fill(kind === "local" ? "local" : "far"));
      assert.equal(dirname(worker.working_dir), join(world.lab?.home ?? world.home, "worktrees"));
      assert.match(turn("Begin").outputs[0].trim(), machine);
      assert.equal(turn("Begin").outputs[1].trim(), "FROM=checkout");
    });

    await t.step("send and peek", async () => {
      await tell("Second", [run("true")]);
      assert.match((await world.succeed("peek", "job")).stdout, /Second/);
    });

    await t.step("its own watch runs where it does, and wakes it", async () => {
      const waiter = "echo patience >&2; until [ -e gate ]; do sleep 0.1; done; hostname";
      const add = run(`boss watch add --name Gate --prefix Opened --shell '${waiter}'`);
      const [id, list] = await tell("Watch", [add, run("boss watch list --json")]);
      assert.deepEqual(JSON.parse(list).map(({ id, name }) => [id, name]), [[id, "Gate"]]);
      await world.until("it runs", async () => (await world.succeed("watch", "logs", id)).stdout === "patience\n");
      world.model.script = [];
      world.write(join(worker.working_dir, "gate"), "");
      const { prompt } = await world.until("the follow-up has come", () => turn("Opened"));
      assert.match(prompt.trim().split("\n").at(-1), machine);
    });

    await t.step("jump shows its session", async () => {
      const pane = await world.startPane(["-u", "TMUX", ...world.command, "jump", "job"]);
      await world.untilScreen(pane, /Opened/);
      await world.tmux("kill-pane", "-t", pane);
    });

    await t.step("kill ends it, and resume goes on in the same conversation", async () => {
      await world.succeed("kill", "job");
      assert.deepEqual(world.processes().filter(({ command }) => command.includes("scripted_agent")), []);
      if (world.cluster) await world.until("its job is gone", async () => (await world.cluster.jobs()).length === 0);
      await world.succeed("resume", "job");
      await tell("Third", [run("true")]);
      assert.equal(turn("Third").session, turn("Begin").session);
    });

    await t.step("clean refuses unsaved work, and with --force rescues it and leaves nothing", async () => {
      const refusal = await world.boss("clean", "job", "--yes");
      assert.match(refusal.stderr, /1 commit on feat\/job is on no remote/);
      const { json: [{ rescue }] } = await world.succeed("clean", "job", "--force", "--json");
      const cwd = world.lab ? join(world.lab.home, "repos", "ai-gene-review") : world.checkout;
      assert.equal(await world.git("show", `${rescue}:kept.md`, { cwd }), "Reviewed.");
      assert.equal(exists(worker.working_dir), false);
      if (world.cluster) await world.until("its job is gone", async () => (await world.cluster.jobs()).length === 0);
    });

    await t.step("what it used outlasts it", async () => {
      const [cleaned] = (await world.succeed("status", "--cleaned", "--json")).json;
      assert.ok(cleaned.usage.output_tokens > 0);
    });
  });
}
