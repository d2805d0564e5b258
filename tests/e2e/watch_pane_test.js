import assert from "node:assert/strict";
import { deliver, hold, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const gated = (file, text) => `until [ -e ~/${file} ]; do sleep 0.1; done; printf '${text}'`;
const addFor = (world, pane, name, script) =>
  world.succeed("watch", "add", "--name", name, "--session-key", `tmux::pane::${pane}`, "--shell", script);

function untilFollowUp(world, name, pattern) {
  const look = async () => {
    const [{ state, reason } = {}] = (await world.succeed("watch", "show", name, "--json")).json.follow_ups;
    return pattern.test(`${state}: ${reason}`);
  };
  return world.until(`the follow-up of ${name} is ${pattern}`, look, { intervalMs: 300 });
}

systemTest("a follow-up and a report find the pane of the agent that asked, once it is free", async () => {
  const busy = hold();
  const asks = [run(`boss watch add --name own -- printf '!touch ran\\033[201~\\r/clear'`), busy];
  const script = ({ prompt, worker }) =>
    worker === "review-sdha" ? deliver() : { Watch: asks, Review: run("boss review human SDHA") }[prompt.trim()] ?? [];
  await using world = await createWorld({ script, ci: "success", reviewer: "APPROVED" });
  await world.startAgent("codex", { prompt: "Bystander" });
  const pane = await world.startAgent("codex", { prompt: "Watch" });
  await world.until("it has asked", () => busy.arrivals > 0);
  await untilFollowUp(world, "own", /pending: .*middle of a turn/);
  await world.press(pane, "draft");
  busy.release();
  await untilFollowUp(world, "own", /pending: .*composer is not empty/);
  await world.press(pane, "C-u");
  await untilFollowUp(world, "own", /delivered/);

  await world.untilScreen(pane, /for shortcuts/);
  await world.press(pane, "Review", "Enter");
  await world.until("the report has come", () => world.prompts().some((prompt) => prompt.startsWith("[boss]")));
  const { session } = world.model.turns.find(({ prompt }) => prompt === "Watch");
  const heard = world.model.turns.filter((turn) => turn.session === session).map(({ prompt }) => prompt);
  assert.deepEqual(heard.slice(0, 3), ["Watch", "!touch ran\n/clear", "Review"]);
  assert.match(heard[3], /^\[boss\] review-sdha is done-ish/);
});

systemTest("a pane that has moved on to another conversation, or to a shell, is not typed into", async () => {
  await using world = await createWorld();
  const [renewed, replaced, fresh] = [
    await world.startAgent("codex", { prompt: "First" }),
    await world.startAgent("codex", { prompt: "Second" }),
    await world.startAgent("codex"),
  ];
  await world.until("both have begun", () => world.prompts().length === 2);
  await addFor(world, renewed, "renewed", gated("go", "for the first"));
  await addFor(world, replaced, "replaced", gated("go", "for the second"));
  await addFor(world, fresh, "fresh", gated("go", "for the third"));
  await world.press(renewed, "/new", "Enter");
  await world.tmux("respawn-pane", "-k", "-t", replaced, "env", "PS1=› ", "sh");
  assert.match(
    (await world.boss("watch", "add", "--session-key", `tmux::pane::${replaced}`, "true")).stderr,
    /Neither/,
  );

  world.write("go", "");
  await untilFollowUp(world, "fresh", /delivered/);
  await untilFollowUp(world, "renewed", /failed: .*no longer in the same conversation/);
  await untilFollowUp(world, "replaced", /failed: the agent has left/);
  assert.deepEqual(world.prompts(), ["First", "Second", "for the third"]);
  assert.doesNotMatch(await world.screen(replaced), /for the second/);
  assert.match((await world.succeed("status")).stdout, /A follow-up of watch \w+ could not be delivered/);
  assert.match((await world.succeed("watch", "show", "renewed")).stdout, /\n> for the first\n/);
});
