import assert from "node:assert/strict";
import { remove } from "../../lib/base/files.ts";
import { assertRefused } from "../support/dispatching.js";
import { realAgentTest } from "../support/real_agents.js";
import { run, runInBackground } from "../support/steps.js";
import { createWorld } from "../support/world.js";

const WRAPPED = {
  codex: { variable: "CODEX_HOME", flags: ["--yolo"], files: "~/.codex/*", transcripts: "sessions" },
  claude: {
    variable: "CLAUDE_CONFIG_DIR",
    flags: ["--permission-mode", "bypassPermissions"],
    files: "~/.claude/* ~/.claude.json",
    transcripts: "projects",
  },
};

const send = (world, text) => world.succeed("send", "--timeout", "30", "job", text);

/** Has a watch tell a pane some news, and waits until boss has the receipt. */
async function tell(world, pane, act = () => {}) {
  const trigger = `${world.root}/news`;
  const waiter = `until rm ${trigger} 2>/dev/null; do sleep 0.1; done; echo News`;
  await world.succeed("watch", "add", "--name", "news", "--session-key", `tmux::pane::${pane}`, "--shell", waiter);
  await act(() => world.write(trigger, ""));
  await world.until("the news is delivered", async () => /sent +event/.test((await world.succeed("log")).stdout));
}

/** Goes back to before Codex's last prompt, which moves its conversation to a new file. */
async function editThePast(world, pane) {
  await world.press(pane, "Escape");
  await world.untilScreen(pane, /esc again/i);
  await world.press(pane, "Escape");
  await world.until("it is past the first Esc", async () => !/esc again/i.test(await world.screen(pane)));
  await world.press(pane, "Enter");
  await world.untilScreen(pane, /Conversation reverted/);
  await world.press(pane, "C-u");
}

for (const [agent, { variable, flags, files, transcripts }] of Object.entries(WRAPPED)) {
  realAgentTest(
    `the real ${agent} is followed into the home that a wrapper gives it, until its conversation is lost`,
    async () => {
      await using world = await createWorld({ agents: "real", subscription: true });
      await world.run("sh", "-c", `mkdir ~/second && cp -r ${files} ~/second`);
      const wrapper = world.writeProgram("as-second", `#!/bin/sh\n${variable}=$SECOND ${agent} "$@"\n`);
      world.configure({ profiles: { second: { agent, command: [wrapper, ...flags], env: { SECOND: "~/second" } } } });
      await world.succeed("new", "job", "--profile", "second", "--prompt", "Task", "--no-supervise");
      await world.untilState("job", "completed");

      await world.tmux("kill-server");
      await world.untilState("job", "exited");
      await send(world, "More");
      await world.untilState("job", "completed");
      assert.deepEqual(world.prompts(), ["Task", "More"]);
      assert.equal(world.model.turns[1].session, world.model.turns[0].session);

      await world.succeed("kill", "job");
      remove(`${world.home}/second/${transcripts}`);
      assertRefused(await world.boss("resume", "job"), 1, /cannot be resumed: .* has been deleted[^]*--restart/);
      assert.equal(world.prompts().length, 2);
      await world.succeed("resume", "job", "--restart");
      assert.match((await world.untilPrompts("job", 3))[2], /^Task\s+An earlier conversation began this work/);
    },
  );
}

realAgentTest("a real Codex worker is followed when a person edits its past, and resumed from there", async () => {
  await using world = await createWorld({ agents: "real" });
  await world.succeed("new", "job", "--prompt", "Task", "--no-supervise");
  await send(world, "Again");
  await world.untilState("job", "completed");
  await editThePast(world, "job");
  await send(world, "Again");
  await world.untilPrompts("job", 3);
  await world.untilState("job", "completed");
  await world.succeed("kill", "job");
  await world.succeed("resume", "job");
  await send(world, "Last");
  assert.deepEqual(await world.untilPrompts("job", 4), ["Task", "Again", "Again", "Last"]);
});

realAgentTest(
  "a real Codex worker that a person forks into a new worktree is resumed there, with no dialog",
  async () => {
    await using world = await createWorld({ agents: "real", script: run("pwd") });
    await world.succeed("new", "job", "--prompt", "Task", "--no-supervise");
    await world.untilState("job", "completed");
    await send(world, "/fork");
    await world.untilScreen("job", /Create new Git worktree/);
    await world.press("job", "Down", "Enter");
    await world.untilScreen("job", /\.codex\/worktrees/);
    await send(world, "There");
    await world.untilState("job", "completed");

    await world.succeed("kill", "job");
    await world.succeed("resume", "job");
    await send(world, "Last");
    await world.untilState("job", "completed");
    assert.deepEqual(world.prompts(), ["Task", "There", "Last"]);
    assert.match(world.model.turns[2].outputs[0], /\.codex\/worktrees/);
  },
);

realAgentTest("a real Codex that a person started is followed when they edit its past", async () => {
  await using world = await createWorld({ agents: "real" });
  const pane = await world.startAgent("codex", { prompt: "Hello" });
  await world.untilScreen(pane, /Done\.[^]*· Task/);
  await tell(world, pane, async (release) => {
    await editThePast(world, pane);
    release();
  });
  assert.equal((await world.untilPrompts(undefined, 2)).length, 2);
});

realAgentTest("the left arrow leaves a real Claude Code worker where it is", async () => {
  await using world = await createWorld({ agents: "real", config: { profile: "claude" } });
  await world.succeed("new", "job", "--prompt", "Task", "--no-supervise");
  await world.untilState("job", "completed");
  await world.press("job", "Left");
  await send(world, "More");
  assert.deepEqual(await world.untilPrompts("job", 2), ["Task", "More"]);
  assert.equal(world.model.turns[1].session, world.model.turns[0].session);
});

realAgentTest(
  "a real Claude Code that a person started is followed past the left arrow, with its shell running",
  async () => {
    const script = ({ prompt }) => prompt === "Serve" ? runInBackground("sleep 600") : [];
    await using world = await createWorld({ agents: "real", subscription: true, script });
    const pane = await world.startAgent("claude", { prompt: "Serve" });
    await world.untilScreen(pane, /Done\.[^]*1 shell/);
    await tell(world, pane, async (release) => {
      await world.press(pane, "Left");
      await world.untilScreen(pane, /moved to the background/);
      release();
      const isHeld = async () => /another view/.test((await world.succeed("watch", "show", "news", "--json")).stdout);
      await world.until("the news waits, since it would begin a new session there", isHeld);
      await world.press(pane, "Escape");
    });
    const news = () => world.prompts().filter((prompt) => prompt.includes("News"));
    assert.equal(await world.until("the model hears it", () => news().length), 1);
  },
);
