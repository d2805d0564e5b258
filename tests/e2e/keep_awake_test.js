import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { signalProcess } from "../../lib/system/end_processes.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { hold } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const NOTE = 'echo "$$ $*" >>~/inhibitors';
const STAND_INS = {
  // caffeinate(8): with -w, the assertion is released once that process exits.
  "caffeinate": `${NOTE}; while kill -0 "$3" 2>/dev/null; do sleep 0.1; done`,
  // systemd-inhibit(1) holds its lock while a command runs. polkit refuses `sleep` to a remote session.
  "systemd-inhibit": `case $1 in *sleep*) echo 'Failed to inhibit: Access denied' >&2; exit 1;; esac
    ${NOTE}; while [ "\${1#--}" != "$1" ]; do shift; done; "$@"`,
};

async function worldWith(program, script, options) {
  const world = await createWorld(options);
  world.env.PATH = world.pathWithout(...Object.keys(STAND_INS));
  world.writeProgram(join(world.env.PATH, program), `#!/bin/sh\n${script}\n`);
  return world;
}

const holders = (world) =>
  (readText(join(world.home, "inhibitors")) ?? "").split("\n").filter((line) => line && isAlive(parseInt(line)));

for (const [program, script] of Object.entries(STAND_INS)) {
  systemTest(`${program} holds off sleep while an agent works, and not for a watch or a dead supervisor`, async () => {
    const turn = hold();
    await using world = await worldWith(program, script, { script: [turn], config: { keep_awake: true } });
    await world.succeed("watch", "add", "--session-key", "file::~/events", "--", "sleep", "600");
    await world.succeed("new", "chore", "--prompt", "Begin");
    await world.until("it is held off", () => holders(world).length === 1);
    assert.match(holders(world)[0], / -i -w \d+$| --what=idle /);

    signalProcess((await world.succeed("supervisor", "status", "--json")).json.pid, "SIGKILL");
    await world.until("it has gone with the supervisor", () => holders(world).length === 0);
    const supervisor = world.spawnBoss("supervisor", "run");
    await world.until("it is held off again", () => holders(world).length === 1);
    turn.release();
    await world.until("the machine may sleep", () => holders(world).length === 0);
    assert.ok(isAlive(supervisor.pid));
  });
}

systemTest("keep_awake can be turned off, and a refusal is logged and stops no work", async () => {
  const turn = hold();
  const refusal = `${NOTE}; echo 'Failed to inhibit: Access denied' >&2; exit 1`;
  const script = ({ worker }) => worker === "second" ? [turn] : [];
  await using world = await worldWith("systemd-inhibit", refusal, { script, config: { keep_awake: false } });
  await world.succeed("new", "first", "--prompt", "Begin");
  await world.untilStatus("first", "idle");
  assert.equal(readText(join(world.home, "inhibitors")), undefined);

  world.configure({ keep_awake: true });
  await world.succeed("new", "second", "--prompt", "Begin");
  const isLogged = async () =>
    /Cannot keep the machine awake: .*Access denied/.test((await world.succeed("log")).stdout);
  await world.until("the refusal is logged", isLogged, { intervalMs: 300 });
  turn.release();
  await world.untilState("second", "completed");
});
