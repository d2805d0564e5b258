import assert from "node:assert/strict";
import { listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { parserFor } from "../../lib/commands/mod.ts";
import { commandsInPage, commandsInScript, commandsUnder, complaintAbout, helpOf } from "../support/command_lines.js";
import { CHECKOUT } from "../support/provision.js";
import { systemTest } from "../support/test.js";

const SKILLS = ["lib/commands/skill/boss.md", "lib/commands/skill/boss_watch.md"];
const LACKS_SOMETHING = ["commander.missingArgument", "commander.missingMandatoryOptionValue", "commander.help"];

async function refusalsOf(commands) {
  const refusals = [];
  for (const { args, isWhole } of commands) {
    const { code, message } = await complaintAbout(args) ?? {};
    // In `--pr N`, the capitals stand for a value.
    const isAboutPlaceholder = /(argument|unknown command) '[A-Z_]+'/.test(message);
    const isMention = !isWhole && [...LACKS_SOMETHING, "commander.optionMissingArgument"].includes(code);
    if (message && !isAboutPlaceholder && !isMention) refusals.push(`boss ${args.join(" ")}: ${message}`);
  }
  return refusals;
}

function pathOf(command) {
  return command.parent ? [...pathOf(command.parent), command.name()] : [];
}

systemTest("the parser takes every command in the skills, the README and the docs", async (t) => {
  const docs = listDirectory(join(CHECKOUT, "docs")).map((name) => `docs/${name}`);
  for (const page of [...SKILLS, ...listDirectory(CHECKOUT), ...docs].filter((name) => name.endsWith(".md"))) {
    await t.step(page, async () => {
      const commands = commandsInPage(readText(join(CHECKOUT, page)));
      if (SKILLS.includes(page)) assert.ok(commands.length > 8);
      assert.deepEqual(await refusalsOf(commands), []);
    });
  }
});

systemTest("every command's help has an example of that command, which the parser takes", async () => {
  for (const command of commandsUnder(await parserFor([]))) {
    const path = pathOf(command);
    const examples = commandsInScript(helpOf(command).split("\nExamples:\n")[1] ?? "");
    assert.ok(examples.some((args) => path.every((word, index) => args[index] === word)), `boss ${path.join(" ")}`);
    assert.deepEqual(await refusalsOf(examples.map((args) => ({ args, isWhole: true }))), []);
  }
});

systemTest("a typo in any command, subcommand or flag gets a suggestion", async () => {
  for (const command of commandsUnder(await parserFor([]))) {
    const verbs = command.createHelp().visibleCommands(command).map((verb) => verb.name());
    for (const word of [...verbs, ...command.options.map(({ long }) => long)]) {
      const args = [...pathOf(command), `${word}x`];
      const { message } = await complaintAbout(args);
      assert.match(message, new RegExp(`Did you mean .*${word}\\b`), args.join(" "));
    }
  }
});

systemTest("a page with a wrong command does not pass", async () => {
  const page = [
    "Run `boss stauts`, `boss send` or `boss wait pr --pr N`, and not `boss kill [NAME…] --hard`.",
    "```sh",
    "$ boss status --json | jq . # a comment",
    'GH_REPO=a/b boss watch add --name "a | b" \\',
    "  -- boss wait pr --number 3",
    "deno run -A https://example.invalid/boss.ts send review-sdha",
    "```",
  ].join("\n");
  const refusals = await refusalsOf(commandsInPage(page));
  assert.deepEqual(refusals.map((text) => text.split(":")[0]), [
    "boss wait pr --number 3",
    "boss send review-sdha",
    "boss stauts",
  ]);
});
