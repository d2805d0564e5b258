import assert from "node:assert/strict";
import { listDirectory } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { examine } from "../../lib/commands/doctor/examine.ts";
import { CHECKOUT } from "../support/provision.js";
import { realAgentTest } from "../support/real_agents.js";
import { fail, hold } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const lineOf = (findings, name) =>
  findings.filter(({ check }) => check === name).map(({ result, detail, cure }) => `${result}: ${detail} | ${cure}`)
    .join();
const examineIn = (world, subject) => examine(world.env, { repo: world.checkout, ...subject });

/** Puts a script before the scripted Codex, which it can run as "$codex". */
function wrapCodex(world, script) {
  const command = [world.writeProgram("wrapped/codex", `#!/bin/sh\ncodex='${world.bin}/codex'\n${script}\n`)];
  world.configure({ profiles: { codex: { command } } });
}

realAgentTest("doctor --live takes both real agents through a turn and a follow-up, and leaves nothing", async () => {
  await using world = await createWorld({ agents: "real" });
  const { stdout } = await world.succeed("doctor", "--live");
  for (const name of ["codex", "claude"]) {
    assert.match(stdout, new RegExp(`^ok +${name} live +.*read every signal`, "m"));
  }
  assert.equal(world.model.turns.length, 4);
  await world.until("nothing runs", () => world.processes().length === 0);
  assert.deepEqual(listDirectory(join(world.bossHome, "tmp")), []);
  assert.deepEqual([await world.workers(), await world.git("branch", "--list", "doctor")], [[], ""]);
});

systemTest("doctor --live names the signal that it could not read, or what stopped the agent", async (t) => {
  await using world = await createWorld();
  const asksNothing = 'case $* in --version|login*|*--help*) exec "$codex" "$@";; esac';
  const cases = [
    [
      "no transcript",
      `${asksNothing}; echo A new look; exec sleep 600`,
      /could not read where its transcript is.*A new look.*codex@/,
    ],
    ["an exit", `${asksNothing}; echo unknown flag; exit 2`, /it exited.*unknown flag/],
    [
      "a lost follow-up",
      `${asksNothing}; tmux select-pane -d -t $TMUX_PANE; exec "$codex" "$@"`,
      /could not read the receipt for a typed follow-up/,
    ],
    ["a refused login", 'exec "$codex" "$@"', /its turn failed.*codex login/, fail(401)],
  ];
  for (const [name, script, expected, steps = []] of cases) {
    await t.step(name, async () => {
      wrapCodex(world, script);
      world.model.script = steps;
      const patienceMs = name === "no transcript" ? 1000 : 8000;
      const line = lineOf(await examineIn(world, { live: true, patienceMs }), "codex live");
      assert.match(line, /^fail: /);
      assert.match(line, expected);
    });
  }
});

systemTest("Ctrl-C ends doctor --live and its agent", async () => {
  const turn = hold();
  await using world = await createWorld({ script: [turn] });
  const doctor = world.spawnBoss("doctor", "--live");
  await world.until("the turn has begun", () => turn.arrivals > 0);
  doctor.kill("SIGINT");
  assert.equal((await doctor.done).code, 130);
  await world.until("nothing runs", () => world.processes().length === 0);
});

systemTest("doctor warns of an old agent, and checks a profile's login under the running tmux server", async () => {
  await using world = await createWorld();
  wrapCodex(world, '[ "$1" = --version ] && echo codex-cli 0.99.1 || exec "$codex" "$@"');
  assert.match(lineOf(await examineIn(world), "codex"), /^warn: 0.99.1 is older than .*npm install -g @openai\/codex/);

  // As on a Mac whose server has no Keychain.
  wrapCodex(world, '[ "$1" = login ] && [ "$TMUX" ] && [ -z "$TOKEN" ] && exit 1; exec "$codex" "$@"');
  assert.match(lineOf(await examineIn(world), "codex"), /^ok: /);
  await world.startPane(["sleep", "600"]);
  const findings = await examineIn(world);
  assert.match(lineOf(findings, "codex"), /^fail: .*logged in here but not under the tmux server.*Keychain/);
  assert.match(lineOf(findings, "tmux"), /^ok: .*with a server at/);
  world.configure({
    profiles: { codex: { command: [join(world.home, "wrapped/codex")], env: { TOKEN: "it's #{set}" } } },
  });
  assert.match(lineOf(await examineIn(world), "codex"), /^ok: .*logged in/);
  assert.equal(await world.tmux("list-panes", "-a", "-F", "#{pane_in_mode}"), "0");
});

systemTest("too old a Deno gets one line from every entry point", async () => {
  await using world = await createWorld();
  const old = world.write(
    "old.js",
    `Object.defineProperty(Deno, "version", { value: { deno: "2.5.7" } });
     delete Map.prototype.getOrInsertComputed; delete WeakMap.prototype.getOrInsertComputed;`,
  );
  for (const entry of ["boss.ts", ...listDirectory(join(CHECKOUT, "waiters")).map((name) => `waiters/${name}`)]) {
    const { code, stdout, stderr } = await world.spawn("deno", "run", "-A", "--preload", old, join(CHECKOUT, entry))
      .done;
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(stderr, /^boss: Deno 2.5.7 is too old: run `deno upgrade`.*\n$/);
  }
});
