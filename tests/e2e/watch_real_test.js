import assert from "node:assert/strict";
import { realAgentTest } from "../support/real_agents.js";
import { hold, run } from "../support/steps.js";
import { createWorld } from "../support/world.js";

const WITH_DAEMON = ["codex", "--dangerously-bypass-approvals-and-sandbox"];

/** `Watch X` adds a watch with no key, which fires once there is a file X in HOME. */
function script({ prompt }) {
  const name = prompt.match(/Watch (\w+)/)?.[1];
  const waiter = `until [ -e ~/${name} ]; do sleep 0.1; done; echo news`;
  return name ? run(`boss watch add --name ${name} --prefix 'Back to ${name}.' -- bash -lc '${waiter}'`) : [];
}

const turnWith = (world, text) => world.model.turns.find(({ prompt }) => prompt.includes(text));
const untilAdded = (world, name) => world.until(`${name} is added`, () => turnWith(world, `Watch ${name}`)?.outputs[0]);

async function expectFollowUp(world, name) {
  assert.match(await untilAdded(world, name), /^[\da-f]{12}\b/);
  world.write(name, "");
  await untilFollowUp(world, name, "delivered");
  const { session, prompt } = await world.until("the model has it", () => turnWith(world, `Back to ${name}.`));
  assert.equal(session, turnWith(world, `Watch ${name}`).session);
  assert.match(prompt, /\.\n\nnews/);
  assert.equal(world.prompts().filter((prompt) => prompt.includes(`Back to ${name}.`)).length, 1);
}

function untilFollowUp(world, name, state) {
  const look = async () => (await world.succeed("watch", "show", name, "--json")).json.follow_ups[0]?.state === state;
  return world.until(`the follow-up of ${name} is ${state}`, look, { intervalMs: 500 });
}

async function type(world, pane, text) {
  await world.press(pane, `${text} `);
  await world.untilScreen(pane, new RegExp(`[›❯]\\s${text}`));
  // Codex takes an Enter that comes with a burst of keys for part of a paste.
  await world.press(pane, "End", "Enter");
}

for (const agent of ["codex", "claude"]) {
  realAgentTest(`the real ${agent} gets its follow-up, started by boss and by hand, but not after /clear`, async () => {
    await using world = await createWorld({ agents: "real", script });
    const pane = await world.startAgent(agent, { prompt: "Watch hand" });
    await world.succeed("new", "chore", "--profile", agent, "--prompt", "Watch worker");
    await expectFollowUp(world, "hand");
    await expectFollowUp(world, "worker");

    await type(world, pane, "Watch stale");
    await untilAdded(world, "stale");
    await world.untilScreen(pane, /Watch stale[^]*Done\.(?![^]*esc to interrupt)/);
    await type(world, pane, "/clear");
    await world.until("it has cleared", async () => !(await world.screen(pane)).includes("Watch stale"));
    world.write("stale", "");
    await untilFollowUp(world, "stale", "failed");
    assert.equal(turnWith(world, "Back to stale"), undefined);
  });
}

realAgentTest("two Codexes in one directory and one daemon each get their own follow-up, or a refusal", async () => {
  const [before, after] = [hold(), hold()];
  const together = (turn) => /Watch twin/.test(turn.prompt) ? [before, script, after] : script;
  await using world = await createWorld({ agents: "real", script: together });
  // This one has no daemon.
  await world.startAgent("codex", { prompt: "Bystander" });
  const panes = [];
  for (const name of ["first", "second"]) {
    panes.push(await world.startPane([...WITH_DAEMON, "--", `Watch ${name}`]));
    await untilAdded(world, name);
    await world.untilScreen(panes.at(-1), /Done\.(?![^]*esc to interrupt)/);
  }
  assert.ok(world.processes().some(({ command }) => command.includes("app-server")));
  await expectFollowUp(world, "second");
  await expectFollowUp(world, "first");

  // The scripted model gives every thread the same name, so two that are both at work cannot be told apart.
  for (const [index, pane] of panes.entries()) {
    await world.untilScreen(pane, /news[^]*Done\.(?![^]*esc to interrupt)/);
    await type(world, pane, `Watch twin${index}`);
  }
  await world.until("both are at work", () => before.arrivals === 2);
  before.release();
  for (const name of ["twin0", "twin1"]) assert.match(await untilAdded(world, name), /Cannot tell where/);
  after.release();
});
