import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { complete } from "../../lib/commands/completion/complete.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { wrapperScript } from "../../lib/system/self.ts";
import { addWorkers } from "../support/crowd.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

/** How to start each shell with completion set up as the help says, and `ready>` for its prompt. */
const SHELLS = {
  bash: (world) => ["bash", "--rcfile", world.write("bashrc", `eval "$(boss completion bash)"; PS1='ready> '`)],
  zsh(world) {
    world.write(".zshrc", `autoload compinit; compinit -u -D; eval "$(boss completion zsh)"; PS1='ready> '`);
    return ["zsh", "--no-globalrcs"];
  },
  fish: () => [
    ...["fish", "--no-config", "--init-command"],
    "set fish_autosuggestion_enabled 0; boss completion fish | source; function fish_prompt; echo 'ready> '; end",
  ],
};

/** What is typed before Tab, and the line after it. */
const TABS = [
  ["boss peek review-sd", "boss peek review-sdha"],
  ["boss ls --status=wai", "boss ls --status=waiting-human"],
  ["boss watch show Night", "boss watch show Nightly\\ build:\\ \\$1"],
  ["boss review --from READ", "boss review --from README.md"],
];

systemTest("completion", async (t) => {
  await using world = await createWorld();
  world.writeProgram(join(world.bin, "boss"), wrapperScript(world.command));
  await world.succeed("review", "human", "SDHA", "--no-supervise", "--no-issue");
  addWorkers(world, [{ name: "review-tp53", stage: "killed" }, { name: "review-gone", stage: "cleaned" }]);
  const watch = ["--json", "--name", "Nightly build: $1", "--session-key", `file::${world.root}/inbox`, "--", "true"];
  const { id } = (await world.succeed("watch", "add", ...watch)).json;

  await t.step("follows from the commands' declarations", async () => {
    const cases = {
      "boss su": ["supervisor"],
      "boss help wa": ["watch", "wait"],
      "boss wait p": ["pr", "process"],
      "boss completion ": ["bash", "zsh", "fish", "help"],
      "boss status --w": ["--watch"],
      "boss review --no-": ["--no-issue", "--no-supervise"],
      "boss kill ": ["review-sdha", "review-tp53"],
      "boss kill review-sdha --json ": ["review-tp53"],
      "boss peek -n 5 ": ["review-sdha", "review-tp53"],
      "boss peek -n ": [],
      "boss send review-sdha ": [],
      "boss watch rm ": [id, "Nightly build: $1"],
      'boss watch pause "Nightly b': ["Nightly build: $1"],
      "boss watch pause Nightly\\ ": ["Nightly build: $1"],
      'boss watch add --prefix "a --name b" --post-to ': ["thread", "channel"],
      "boss watch add -- ls --": "files",
      "boss new x --profile c": ["codex", "claude"],
      "boss nonsense ": [],
    };
    for (const [line, expected] of Object.entries(cases)) {
      const found = await complete(line, world.env);
      const sorted = (words) => words === "files" ? words : words.map((word) => word.word ?? word).sort();
      assert.deepEqual(sorted(found), sorted(expected), line);
    }
  });

  for (const [name, start] of Object.entries(SHELLS)) {
    await t.step({
      name: `works on Tab in ${name}`,
      ignore: !findProgram(name, world.env),
      async fn() {
        const pane = await world.startPane(start(world));
        await world.untilScreen(pane, /ready>/);
        for (const [typed, completed] of TABS) {
          await world.press(pane, "C-u", typed, "Tab");
          await world.until(`${name} shows ${completed}`, async () => (await world.screen(pane)).includes(completed));
        }
      },
    });
  }
});
