import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { assertRefused, footprint, NOTHING, worktreeOf } from "../support/dispatching.js";
import { realAgentTest } from "../support/real_agents.js";
import { askPermission, deliver, fail, hold } from "../support/steps.js";
import { createWorld } from "../support/world.js";

/** For each agent, a profile in which it asks before it acts, and how its prompt for a gene starts. */
const AGENTS = {
  codex: { careful: ["codex"], start: "Follow .claude/skills/review/SKILL.md for" },
  claude: { careful: ["claude", "--permission-mode", "default"], start: "/review" },
};

for (const [profile, { careful, start }] of Object.entries(AGENTS)) {
  realAgentTest(`the real ${profile} is dispatched, seen in each state, sent to and cleaned`, async () => {
    const turn = hold();
    const steps = { Hold: turn, Fail: fail(500) };
    const script = ({ prompt }) => prompt.includes("SDHA") ? deliver() : steps[prompt.trim()];
    await using world = await createWorld({ agents: "real", script, config: { profile } });
    const name = "review-sdha";
    await world.succeed("review", "human", "SDHA", "--no-supervise");
    assert.equal((await world.untilState(name, "completed")).pr.number, 2);

    await world.succeed("send", name, "Hold");
    await world.untilState(name, "running");
    assertRefused(await world.boss("send", "--timeout", "0.3", name, "Too soon"), 124, /middle of a turn/);
    await world.press(name, "Escape");
    await world.untilState(name, "interrupted");
    // Claude puts a prompt that it had not begun to answer back in the composer.
    await world.press(name, "C-u");
    await world.succeed("send", name, "Fail");
    await world.untilState(name, "error");

    const long = Array.from({ length: 3000 }, (_, line) => `line ${line}: é $x \\ ;`).join("\n");
    await world.tmux("copy-mode", "-t", name);
    await world.succeed("send", name, "-", { stdin: long });
    await world.succeed("send", name, "!touch ran");
    const [task, ...sent] = await world.untilPrompts(name, 5);
    assert.equal(task, `${start} human SDHA - Then commit, push and open a pull request that closes #1.`);
    assert.deepEqual(sent.map((text) => text.includes(long) || text), ["Hold", "Fail", true, "!touch ran"]);
    assert.equal(exists(worktreeOf(world, name, "ran")), false);

    await world.succeed("send", name, "/quit");
    await world.untilState(name, "exited");
    await world.succeed("clean", name, "--yes");
    assert.deepEqual(await footprint(world), NOTHING);
  });

  realAgentTest(`boss leaves the real ${profile}'s questions to a person`, async () => {
    const profiles = { careful: { command: careful } };
    const script = askPermission("touch approved");
    await using world = await createWorld({ agents: "real", script, config: { profiles, trust: false } });
    const result = await world.boss("new", "ask", "--profile", "careful", "--prompt", "Ask", "--no-supervise");
    assertRefused(result, 1, /ask is waiting-human: .*Trust this/);
    await world.succeed("clean", "ask", "--yes");

    world.configure({ profiles });
    await world.succeed("new", "ask", "--profile", "careful", "--prompt", "Ask", "--no-supervise");
    await world.untilState("ask", "needs-input");
    assertRefused(await world.boss("send", "--timeout", "0.5", "ask", "Yes"), 124, /the agent asks: .*touch approved/);
    assert.deepEqual([world.prompts(), exists(worktreeOf(world, "ask", "approved"))], [["Ask"], false]);
  });
}

realAgentTest("a start-up dialog other than trust leaves the real claude waiting-human, with its text", async () => {
  await using world = await createWorld({ agents: "real", env: { ANTHROPIC_API_KEY: "sk-ant-one-it-has-not-seen" } });
  const result = await world.boss("review", "human", "SDHA", "--profile", "claude", "--no-issue", "--no-supervise");
  assertRefused(result, 1, /review-sdha is waiting-human: .*use this API key/);
  assert.deepEqual(world.prompts(), []);
});
