import assert from "node:assert/strict";
import { deliver, run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const variablesOf = ({ outputs }) => Object.fromEntries(outputs[0].split("\n").map((line) => line.split("=")));

systemTest("a worker gets its profile's variables, and none of its caller's terminal", async () => {
  const own = { ACCOUNT: "~/second", GH_HOST: "elsewhere.invalid", API_TOKEN: "for-the-agent-alone" };
  const config = { profiles: { codex: { env: own } } };
  await using world = await createWorld({ script: [run("env"), deliver()], config });
  const terminal = ["COLORTERM", "TERM_SESSION_ID", "ITERM_SESSION_ID", "KITTY_LISTEN_ON", "WEZTERM_PANE", "STY"]
    .concat("GPG_TTY", "SSH_TTY", "VSCODE_IPC_HOOK_CLI", "VSCODE_GIT_ASKPASS_MAIN", "GIT_ASKPASS", "NVIM");
  const env = { ...Object.fromEntries(terminal.map((name) => [name, "caller's"])), TERMS_FILE: "kept" };
  await world.succeed("new", "job", "--prompt", "Go", { env });

  // Boss itself still finds GitHub where the caller does.
  await world.until("its pull request is seen", async () => (await world.worker("job")).pr);
  const seen = variablesOf(world.model.turns[0]);
  assert.deepEqual(terminal.filter((name) => name in seen), []);
  assert.deepEqual([seen.ACCOUNT, seen.API_TOKEN, seen.TERMS_FILE], [`${world.home}/second`, own.API_TOKEN, "kept"]);
  assert.doesNotMatch((await world.succeed("config", "--json")).stdout, /for-the-agent-alone/);
});

systemTest("a resumed worker gets the latest ssh agent, unless only its own is still there", async () => {
  await using world = await createWorld({ script: run("env") });
  const [first, second, gone] = [world.write("first", ""), world.write("second", ""), `${world.home}/gone`];
  await world.succeed("new", "job", "--prompt", "Go", "--no-supervise", { env: { SSH_AUTH_SOCK: first } });
  for (const SSH_AUTH_SOCK of [second, gone]) {
    await world.untilState("job", "completed");
    await world.succeed("kill", "job");
    await world.succeed("resume", "job", { env: { SSH_AUTH_SOCK } });
    await world.succeed("send", "job", "Again");
  }
  await world.untilState("job", "completed");
  assert.deepEqual(world.model.turns.map((turn) => variablesOf(turn).SSH_AUTH_SOCK), [first, second, first]);
});
