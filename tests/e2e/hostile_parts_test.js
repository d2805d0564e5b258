// Seeded hostile text through the real parts, where going through the whole program for each sample would be slow.
import assert from "node:assert/strict";
import { UsageError } from "../../lib/base/errors.ts";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { stripControls } from "../../lib/base/text.ts";
import { launcherCommand, writeLauncher } from "../../lib/hosts/local/launcher.ts";
import { bindKey } from "../../lib/messages/address.ts";
import { deliverPending } from "../../lib/messages/courier.ts";
import { post } from "../../lib/messages/outbox.ts";
import { openStore } from "../../lib/store/open.ts";
import { fc, forAllAsync, hostileText } from "../support/property.js";
import { startSlack } from "../support/slack.js";
import { scratchDirectory, systemTest } from "../support/test.js";
import { succeed } from "../support/world/processes.js";

const fileName = hostileText.map((text) => `x${text.replaceAll("/", "_")}`);

async function send(caller, key, text) {
  const { address } = await bindKey(key, caller);
  post(caller.store, { address, kind: "event", text });
  assert.equal((await deliverPending(caller.store, address.key)).kind, "delivered");
}

systemTest("an agent's launcher hands over any argument, variable and directory as it is", async () => {
  await forAllAsync([hostileText, hostileText, fileName], async (argument, value, name) => {
    using scratch = scratchDirectory();
    const dir = join(scratch.path, name);
    Deno.mkdirSync(dir);
    const argv = ["/bin/sh", "-c", 'printf "%s\\0" "$0" "$VALUE" "$PWD"', argument];
    writeLauncher(dir, { argv, env: { VALUE: value, [name]: "" }, dir, keepsExitCode: true });
    const command = launcherCommand(dir);
    const { stdout } = await succeed(command, { env: { PATH: "/usr/bin:/bin" }, cwd: "/" });
    assert.deepEqual(stdout.split("\0"), [argument, value, dir, ""]);
  }, { runs: 20 });
});

systemTest("any text reaches Slack with no markup, and a file of any name as one line", async () => {
  using scratch = scratchDirectory();
  await using slack = startSlack();
  const env = { ...slack.env, BOSS_HOME: join(scratch.path, "state"), PATH: scratch.path };
  using store = openStore(env);
  await forAllAsync([hostileText, fileName], async (text, name) => {
    await send({ store, env }, "slack::channel::C123", `Done: ${text}`);
    const shown = slack.posts.splice(0).map((post) => post.text).join("");
    assert.doesNotMatch(shown, /[<>]/);
    assert.equal(
      shown.replace(/&(lt|gt|amp);/g, (_, name) => ({ lt: "<", gt: ">", amp: "&" })[name]),
      `Done: ${stripControls(text)}`,
    );
    await send({ store, env }, `file::${join(scratch.path, name)}`, text);
    assert.equal(JSON.parse(readText(join(scratch.path, name)).split("\n").at(-2)).text, text);
  }, { runs: 50 });
});

systemTest("any session key is bound, or refused as a mistake of the user's", async () => {
  using scratch = scratchDirectory();
  const env = { HOME: scratch.path, PATH: scratch.path };
  using store = openStore(env);
  const starts = [
    "",
    "file::~/",
    `file::~/${"x".repeat(300)}`,
    "boss::worker::",
    "slack::user::",
    "lark::user::1::thread::",
  ];
  await forAllAsync([fc.constantFrom(...starts), hostileText], async (start, rest) => {
    const bound = await bindKey(start + rest, { store, env }).catch((error) => error);
    assert.ok(bound instanceof UsageError || bound.address?.key.startsWith("file::/"), bound);
  }, { runs: 500 });
});
