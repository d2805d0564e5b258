import assert from "node:assert/strict";
import { exists, readText, remove } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { digest } from "../../lib/base/text.ts";
import { realAgentTest } from "../support/real_agents.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const FILES = [".agents", ".claude"].flatMap((agent) =>
  ["boss", "boss-watch"].map((name) => `${agent}/skills/${name}/SKILL.md`)
);

systemTest("skill install", async (t) => {
  await using world = await createWorld();
  const paths = FILES.map((file) => join(world.checkout, file));

  await t.step("writes both skills for both agents, at the top of the checkout", async () => {
    const { stdout } = await world.succeed("skill", "install", { cwd: join(world.checkout, "genes") });
    assert.equal(stdout, paths.map((path) => `Wrote ${path}\n`).join(""));
    for (const path of paths) assert.match(readText(path), new RegExp(`^---\nname: ${path.split("/").at(-2)}\ndescr`));
  });

  await t.step("replaces an older boss's skill, and an edited one only by force", async () => {
    const current = readText(paths[0]);
    const older = `Old.\n\n<!-- boss skill install: ${digest("Old.\n")} -->\n`;
    world.write(paths[0], older);
    world.write(paths[3], `${readText(paths[3])}A rule of my own.\n`);
    const refusal = await world.boss("skill", "install");
    assert.equal(refusal.code, 1);
    assert.ok(refusal.stderr.includes(paths[3]) && refusal.stderr.includes("--force"));
    assert.equal(readText(paths[0]), older);

    remove(paths[3]);
    assert.match((await world.succeed("skill", "install")).stdout, /^Wrote .*\n.*up to date\n/);
    assert.equal(readText(paths[0]), current);
    world.write(paths[0], "Mine.");
    await world.succeed("skill", "install", "--force");
    assert.equal(readText(paths[0]), current);
  });

  await t.step("outside a repository, asks for --user", async () => {
    const { code, stderr } = await world.boss("skill", "install", { cwd: world.home });
    assert.equal(code, 2);
    assert.match(stderr, /--user/);
    await world.succeed("skill", "install", "--user", { cwd: world.home });
    assert.deepEqual(FILES.filter((file) => exists(join(world.home, file))), FILES);
  });
});

for (const [where, flags] of Object.entries({ repository: [], "home directory": ["--user"] })) {
  realAgentTest(`the real agents offer the skills that are installed in the ${where}`, async () => {
    await using world = await createWorld({ agents: "real" });
    await world.succeed("skill", "install", ...flags);
    for (const [agent, sigil] of [["codex", "$"], ["claude", "/"]]) {
      const pane = await world.startAgent(agent);
      await world.press(pane, `${sigil}boss`);
      const screen = await world.untilScreen(pane, /Hand independent tasks/);
      assert.match(screen, /boss-watch .*Wait for something slow/);
    }
  });
}
