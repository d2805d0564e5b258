import assert from "node:assert/strict";
import { shellQuote } from "../../lib/base/text.ts";
import { VERSION } from "../../lib/base/version.ts";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

systemTest("the command line", async (t) => {
  await using world = await createWorld();
  // Unless it is quiet, Deno clears a line of the terminal for its own progress before boss starts.
  const boss = world.command.toSpliced(2, 0, "--quiet").map(shellQuote).join(" ");

  /** All that a script writes to a terminal, escape sequences included. */
  async function onTerminal(script, env = []) {
    const log = world.write(crypto.randomUUID(), "");
    const pane = await world.startPane([...env, "sh", "-c", `read line; ${script}; echo "the end"; read line`]);
    await world.tmux("pipe-pane", "-t", pane, `cat >${log}`);
    await world.press(pane, "Enter");
    return world.until("the script ends", () => [Deno.readTextFileSync(log)].find((text) => text.includes("the end")));
  }

  await t.step("gives its version, and its help when given nothing", async () => {
    assert.equal((await world.succeed("--version")).stdout, `${VERSION}\n`);
    assert.match(
      (await world.succeed()).stdout,
      /^Usage: boss [^]*^Start workers:\n {2}review [^]*^Inspect workers:[^]*^Examples:/m,
    );
    assert.match((await world.succeed("help", "watch", "add")).stdout, /^Usage: boss watch add /);
  });

  await t.step("exits 2 on a typo, with a suggestion and without the escape sequence in it", async () => {
    const { code, stdout, stderr } = await world.boss("help", "stauts\x07");
    assert.deepEqual([code, stdout], [2, ""]);
    assert.equal(stderr, "boss: unknown command 'stauts'\n  Did you mean status?\n  See `boss --help`\n");
  });

  await t.step("has no colour or progress in a pipe", async () => {
    const { stdout, stderr } = await world.succeed("review", "human", "SDHA", "--no-supervise");
    const status = await world.succeed("status");
    assert.match(status.stdout, /review-sdha/);
    for (const mark of ["\x1b", "\r"]) assert.ok(!`${stdout}${stderr}${status.stdout}`.includes(mark));
  });

  await t.step("has both on a terminal, and neither with NO_COLOR", async () => {
    const script = (name) => `${boss} new ${name} --prompt Go --no-supervise; ${boss} status`;
    const [fancy, plain] = await Promise.all([onTerminal(script("one")), onTerminal(script("two"), ["NO_COLOR=1"])]);
    assert.ok(fancy.includes("\x1b[2mNAME"));
    assert.match(fancy, /[⠋⠙⠹]/);
    assert.match(plain, /^two /m);
    assert.ok(!plain.includes("\x1b"), JSON.stringify(plain));
  });

  await t.step("is quiet when its reader has gone", async () => {
    for (const args of [["--help"], ["status"], ["ls", "--json"], ["log", "--follow"], ["doctor"]]) {
      const [program, ...words] = [...world.command, ...args];
      const options = { args: words, cwd: world.checkout, env: world.env, clearEnv: true };
      const child = new Deno.Command(program, { ...options, stdout: "piped", stderr: "piped" }).spawn();
      await child.stdout.cancel();
      assert.deepEqual([await new Response(child.stderr).text(), (await child.status).code], ["", 0], args[0]);
    }
  });
});
