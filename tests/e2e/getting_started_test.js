// Plays docs/getting-started.md, so that the output on that page is what boss prints.
import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { commandsInScript } from "../support/command_lines.js";
import { CHECKOUT } from "../support/provision.js";
import { commit, deliver, hold, push } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const WORKER = "fix-links";

/** The text under each heading of the page. */
function readSections() {
  const [, ...sections] = readText(join(CHECKOUT, "docs/getting-started.md")).split(/^## /m);
  return new Map(sections.map((text) => [text.split("\n")[0], text]));
}

function blocksIn(text, language) {
  return Array.from(text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms")), ([, block]) => block);
}

/** Runs each `$` line of a section, and compares what it prints with the lines that follow. */
async function play(world, section) {
  for (const exchange of blocksIn(section, "console").join("").split(/^(?=\$ )/m)) {
    const [command, ...output] = exchange.split("\n");
    const { stdout, stderr } = await world.succeed(...commandsInScript(command)[0]);
    assert.equal((stderr + stdout).replaceAll(world.home, "~"), output.join("\n"), command);
  }
}

systemTest("the first page of the manual shows what boss prints", async () => {
  const firstTurn = hold();
  await using world = await createWorld({
    config: { follow_days: 14 },
    script: () => world.prompts(WORKER).length === 1 ? [firstTurn, deliver()] : [commit(), push()],
    ci: [{ conclusion: "failure", log: "README.md:12: docs/setup.md does not exist\n" }, "success"],
    reviewer: [{ state: "CHANGES_REQUESTED", body: "Use relative links." }, "APPROVED"],
  });
  const steps = {
    // install_test.js covers the installation, and what doctor prints depends on the machine.
    "Install": (section) => world.succeed(...commandsInScript(blocksIn(section, "sh").join(""))[0]),
    "Start a worker": (section) => play(world, section),
    async "Let boss follow the pull request"(section) {
      firstTurn.release();
      await play(world, section);
      assert.deepEqual(world.prompts(WORKER).slice(1), blocksIn(section, "text").map((text) => text.trim()));
    },
    "Merge and clean up"(section) {
      world.repo.pullRequests[0].merge();
      return play(world, section);
    },
  };
  const sections = readSections();
  assert.deepEqual([...sections.keys()], Object.keys(steps));
  for (const [heading, section] of sections) await steps[heading](section);
});
