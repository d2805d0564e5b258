import assert from "node:assert/strict";
import { DEFAULT_PROFILES } from "../../lib/config/defaults.ts";
import { realAgentTest } from "../support/real_agents.js";
import { fail } from "../support/steps.js";
import { createWorld } from "../support/world.js";
import { Driver } from "./driver.js";

const set = (...settings) => settings.flatMap((setting) => ["-c", setting]);

/** What changes an agent's composer, or would put a dialog before it. `key` is pressed before the text is typed. */
const SETUPS = [
  ["codex", "at its highest effort, with no status line", {
    flags: set('model_reasoning_effort="ultra"', "tui.status_line=[]"),
  }],
  ["codex", "in Vim's normal mode, off the alternate screen", {
    flags: [...set("tui.vim_mode_default=true"), "--no-alt-screen"],
    key: "Escape",
  }],
  ["codex", "on a model that has a successor", { flags: ["--model", "gpt-5.5"] }],
  ["claude", "with no colour", { env: ["NO_COLOR=1"] }],
  ["claude", "on a terminal without Unicode", { env: ["TERM=linux"], flags: ["--name", "genes"] }],
  ["claude", "for a screen reader", { flags: ["--ax-screen-reader"] }],
];

for (const [name, how, { env = [], flags = [], key }] of SETUPS) {
  realAgentTest(`the real ${name} takes texts ${how}, and keeps a draft`, async () => {
    // After an error, Claude shows a placeholder.
    const script = name === "claude" ? fail(500) : [];
    await using world = await createWorld({ agents: "real", subscription: true, script });
    world.write(
      ".claude.json",
      JSON.stringify({
        hasCompletedOnboarding: true,
        projects: { [world.checkout]: { hasTrustDialogAccepted: true } },
      }),
    );
    const driver = await Driver.inWorktree(world, name, "one");
    await driver.launch({ command: ["env", ...env, ...DEFAULT_PROFILES[name].command, ...flags] });
    await driver.untilState("idle");
    for (const text of ["first", "second"]) {
      await driver.send(text);
      await driver.untilState(name === "claude" ? "error" : "completed");
      if (key && text === "first") await world.press(driver.pane.id, key);
      if (key && text === "first") await world.untilScreen(driver.pane.id, /NORMAL/);
    }
    assert.deepEqual(world.prompts(), ["first", "second"]);
    await world.press(driver.pane.id, "a draft");
    await driver.untilComposer(false);
  });
}
