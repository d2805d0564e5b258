import assert from "node:assert/strict";
import { AGENTS } from "../../lib/agents/registry.ts";
import { findSkill } from "../../lib/agents/skills.ts";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

systemTest("a skill is invoked where the agent would find it, and else named by its file", async () => {
  const files = { ".agents/skills/broken": { link: "../nowhere" }, ".claude/skills/broken/SKILL.md": "A skill" };
  await using world = await createWorld({ files });
  const find = (skill, agent) => findSkill({ dir: world.checkout, env: world.env }, "HEAD", skill, AGENTS[agent]);
  assert.deepEqual(await find("review", "claude"), { invoke: "/review" });
  assert.deepEqual(await find("review", "codex"), { file: ".claude/skills/review/SKILL.md" });
  assert.deepEqual(await find("review", "plain"), { file: ".claude/skills/review/SKILL.md" });
  assert.deepEqual(await find("rule-reviewer", "codex"), { invoke: "$rule-reviewer" });
  assert.deepEqual(await find("broken", "codex"), { file: ".claude/skills/broken/SKILL.md" });
  assert.equal(await find("missing", "claude"), undefined);
});
