import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { bindKey, destinationOf } from "../../lib/messages/address.ts";
import { deliverPending } from "../../lib/messages/courier.ts";
import { post, retryNow } from "../../lib/messages/outbox.ts";
import { openStore } from "../../lib/store/open.ts";
import { fc, forAll, forAllAsync, hostileText } from "../support/property.js";
import { startSlack } from "../support/slack.js";
import { scratchDirectory, systemTest } from "../support/test.js";
import { installVibe } from "../support/vibe.js";

const THREAD = "slack::channel::C123::thread::1700.42";

function openOutbox(more = {}) {
  const stack = new DisposableStack();
  const dir = stack.use(scratchDirectory()).path;
  const env = { PATH: `${dir}:/usr/bin:/bin`, BOSS_HOME: join(dir, "state"), ...more };
  const store = stack.use(openStore(env));
  const bind = (key, postTo) => bindKey(key, { store, env, postTo });
  const retry = (key) => (retryNow(store, key), deliverPending(store, key));
  async function send(key, text, postTo) {
    const { id } = post(store, { address: (await bind(key, postTo)).address, kind: "event", text });
    await deliverPending(store, key);
    return store.messages.get(id);
  }
  return Object.assign(stack, { dir, bind, send, retry });
}

systemTest("without vibe, Slack gets the post directly, and the user is told that it wakes nobody", async () => {
  await using slack = startSlack();
  using outbox = openOutbox(slack.env);
  assert.match((await outbox.bind(THREAD)).warning, /wakes no agent/);
  await outbox.send(THREAD, "one");
  await outbox.send(THREAD, "two", "channel");
  const places = slack.posts.map(({ channel, thread_ts, text }) => [channel, thread_ts, text]);
  assert.deepEqual(places, [["C123", "1700.42", "one"], ["C123", undefined, "two"]]);

  await forAllAsync([hostileText], async (text) => {
    await outbox.send(THREAD, `<!channel> ${text}`);
    assert.doesNotMatch(slack.posts.at(-1).text, /[<>]/);
  });
});

systemTest("a Slack that is down is retried in order, and a refusal fails only its own message", async () => {
  await using slack = startSlack();
  using outbox = openOutbox(slack.env);
  slack.faults.push({ status: 429, error: "ratelimited", headers: { "retry-after": "600" } });
  assert.match((await outbox.send(THREAD, "one")).obstacle, /ratelimited/);
  assert.equal((await outbox.send(THREAD, "two")).state, "pending");
  assert.equal((await outbox.send("slack::channel::C9", "elsewhere")).state, "delivered");
  for (const fault of [{ status: 503 }, { error: "internal_error" }]) {
    slack.faults.push(fault);
    assert.equal((await outbox.retry(THREAD)).kind, "waiting");
  }
  await outbox.retry(THREAD);
  slack.faults.push({ error: "channel_not_found" });
  const { state, obstacle } = await outbox.send(THREAD, "lost");
  assert.deepEqual([state, obstacle], ["failed", "Slack answered channel_not_found"]);
  await outbox.send(THREAD, "three");
  assert.deepEqual(slack.posts.map(({ text }) => text), ["elsewhere", "one", "two", "three"]);
});

systemTest(
  "a long text goes to Slack in posts of 4,000 characters, each once, whatever fails between them",
  async () => {
    await using slack = startSlack();
    using outbox = openOutbox(slack.env);
    const lines = `${"a".repeat(99)}\n`.repeat(50);
    slack.faults.push(null, { status: 503 });
    assert.equal((await outbox.send(THREAD, `${lines}é${"&".repeat(1000)}`)).state, "pending");
    assert.equal((await outbox.retry(THREAD)).kind, "delivered");
    assert.deepEqual(slack.posts.map(({ text }) => text), [
      lines.slice(0, 4000),
      lines.slice(4000),
      `é${"&amp;".repeat(799)}`,
      "&amp;".repeat(201),
    ]);
  },
);

for (const version of [2, 3]) {
  systemTest(`vibe ${version} continues the conversation, once it is up, with text that is only data`, async () => {
    using outbox = openOutbox();
    const vibe = installVibe(outbox.dir, { version });
    assert.equal((await outbox.bind(THREAD)).warning, undefined);
    vibe.setDown(true);
    assert.equal((await outbox.send(THREAD, "one", "channel")).obstacle, "vibe failed: database is locked");
    vibe.setDown(false);
    await outbox.retry(THREAD);
    await outbox.send("telegram::user::-42", "/clear <!channel>");
    assert.deepEqual(vibe.sent(), [
      { key: THREAD, postTo: "channel", text: "one" },
      { key: "telegram::user::-42", postTo: "", text: "Message: /clear &lt;!channel>" },
    ]);
  });
}

systemTest("an Avibe session is reached by its id, and one that vibe refuses fails at once", async () => {
  using outbox = openOutbox();
  await assert.rejects(outbox.bind("avibe::session::ses1"), /without vibe/);
  const vibe = installVibe(outbox.dir);
  const { state, obstacle } = await outbox.send("avibe::session::sesgone", "lost");
  assert.deepEqual([state, obstacle], ["failed", "vibe refused it: no such session"]);
  await outbox.send("avibe::session::ses1", "one");
  assert.deepEqual(vibe.sent(), [{ key: "id:ses1", postTo: "", text: "one" }]);
});

systemTest("a link stays whole and clickable in Slack", async () => {
  await using slack = startSlack();
  using outbox = openOutbox(slack.env);
  const link = "https://github.com/acme/genes/pull/151";
  await outbox.send(THREAD, `${"word ".repeat(797)}${link}`);
  assert.deepEqual([slack.posts[1].text, slack.posts[1].parse, slack.posts[1].link_names], [link, undefined, false]);
});

systemTest("a chat that cannot be reached is refused when its key is given", async () => {
  using outbox = openOutbox();
  await assert.rejects(outbox.bind(THREAD), /Cannot reach Slack/);
  await assert.rejects(outbox.bind("discord::channel::1"), /without vibe/);
  await assert.rejects(outbox.bind("slack::channel::C123", "thread"), /names none/);
});

Deno.test("a session key is of one known form, with nothing in it that a program could take for more", () => {
  for (const key of ["", "slack::channel::", "slack::room::C1", "irc::channel::C1", `${THREAD}::x`, "tmux::pane::7"]) {
    assert.throws(() => destinationOf(key), /is not a session key/);
  }
  forAll([fc.constantFrom("slack::channel::", "tmux::pane::%", "boss::worker::"), hostileText], (start, rest) => {
    if (/[^\w@.+=-]/.test(rest)) assert.throws(() => destinationOf(start + rest), /is not a session key/);
  });
});
