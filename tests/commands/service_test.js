import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { splitWords } from "../../lib/config/words.ts";
import { describeService } from "../../lib/supervisor/service.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const ENV = { HOME: "/home/a b", PATH: '/opt/100%/"R&D"', GH_TOKEN: "a-secret-value", SLACK_BOT_TOKEN: "another-one" };
const argv = ["/opt/$x/deno", "run", "file:///a%20b/$HOME/<boss>.ts", "supervisor", "run"];

Deno.test("the systemd unit leaves what the supervisor started, and keeps odd paths as they are", () => {
  const { path, text } = describeService(ENV, { os: "linux", argv });
  assert.equal(path, "/home/a b/.config/systemd/user/boss-supervisor.service");
  const lines = text.split("\n");
  assert.ok(lines.includes("KillMode=process"));
  assert.ok(lines.includes('ExecStart="/opt/$x/deno" "run" "file:///a%%20b/$$HOME/<boss>.ts" "supervisor" "run"'));
  assert.ok(lines.includes('Environment="PATH=/opt/100%%/\\"R&D\\""'));
});

Deno.test("the launchd agent does the same", () => {
  const { path, text } = describeService(ENV, { os: "darwin", argv });
  assert.equal(path, "/home/a b/Library/LaunchAgents/boss.supervisor.plist");
  assert.match(text, /<key>AbandonProcessGroup<\/key><true\/>/);
  assert.match(text, /<key>ProcessType<\/key><string>Interactive</);
  assert.match(text, /R&#38;D[^]*RunAtLoad/);
  assert.match(text, /&#60;boss&#62;.ts<\/string>\s+<string>supervisor<\/string>\s+<string>run</);
});

Deno.test("a service holds no token, and no line that a path has added", () => {
  for (const os of ["linux", "darwin"]) {
    assert.doesNotMatch(describeService(ENV, { os, argv }).text, /TOKEN|secret|another/);
    for (const url of ["https://example.invalid/boss.ts?token=1", "https://me:pass@example.invalid/boss.ts"]) {
      assert.throws(() => describeService(ENV, { os, argv: ["/deno", url] }), /may hold a token/);
    }
    assert.throws(() => describeService({ ...ENV, PATH: "/a\nUser=root" }, { os, argv }), /control character/);
  }
});

Deno.test("each store has a service of its own", () => {
  const paths = ["", "/a", "/b"].map((BOSS_HOME) => describeService({ ...ENV, BOSS_HOME }, { argv }).path);
  assert.equal(new Set(paths).size, 3);
});

systemTest("the unit that `supervisor install` writes carries on the stored work", async () => {
  await using world = await createWorld({ spaces: true });
  const [flag, inbox] = [join(world.root, "flag"), join(world.root, "inbox")];
  await world.succeed("watch", "add", "--session-key", `file::${inbox}`, "--", "boss", "wait", "file", flag);
  await world.succeed("supervisor", "stop");
  const path = (await world.succeed("supervisor", "install")).stdout.match(/^Wrote (.*)/)[1];
  if (findProgram("systemd-analyze", world.env)) {
    const env = { XDG_RUNTIME_DIR: world.env.TMPDIR };
    const { code, stderr } = await world.spawn("systemd-analyze", "--user", "verify", path, { env }).done;
    assert.deepEqual([code, stderr.split("\n").filter((line) => line.includes("boss-supervisor"))], [0, []]);
  }

  const values = (key) =>
    Array.from(readText(path).matchAll(new RegExp(`^${key}=(.*)`, "gm")), ([, value]) => value.replaceAll("%%", "%"))
      .flatMap(splitWords);
  world.write(flag, "");
  assert.ok(!exists(inbox));
  await world.run("env", "-i", ...values("Environment"), ...values("ExecStart"), { cwd: "/" });
  assert.match(readText(inbox), /flag/);
}, { ignore: Deno.build.os !== "linux" });
