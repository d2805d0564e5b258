import assert from "node:assert/strict";
import { exists, listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { stripControls } from "../../lib/base/text.ts";
import { bindKey } from "../../lib/messages/address.ts";
import { awaitDelivery, deliverPending } from "../../lib/messages/courier.ts";
import { post, retryNow } from "../../lib/messages/outbox.ts";
import { openStore } from "../../lib/store/open.ts";
import { prune } from "../../lib/store/prune.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { forAllAsync, hostileText } from "../support/property.js";
import { scratchDirectory, systemTest } from "../support/test.js";
import { until } from "../support/until.js";

/** An outbox whose commands find a scratch directory in `$OUT`. */
function openOutbox() {
  const stack = new DisposableStack();
  const dir = stack.use(scratchDirectory()).path;
  const env = { PATH: "/usr/bin:/bin", BOSS_HOME: join(dir, "state"), OUT: dir, MY_TOKEN: "made-up-0123456789" };
  const store = stack.use(openStore(env));
  const bind = (script) => bindKey(`command::${script}`, { store, env });
  const accept = async (script, text) => post(store, { address: (await bind(script)).address, kind: "report", text });
  /** Runs the command until one try is over. */
  async function tryOnce({ id, destination }) {
    retryNow(store, destination);
    await until("the try ends", async () => {
      await deliverPending(store, destination);
      return store.messages.get(id).state !== "pending" || store.messages.get(id).retryAt;
    });
    return store.messages.get(id);
  }
  const read = (name) => readText(join(dir, name));
  return Object.assign(stack, { dir, env, store, bind, accept, tryOnce, read });
}

systemTest("a command gets any text on stdin, and no shell reads it", async () => {
  using outbox = openOutbox();
  await forAllAsync([hostileText], async (hostile) => {
    const text = `a${hostile}\n$(touch $OUT/ran) \`touch $OUT/ran\`'"; touch $OUT/ran\n~!touch ran`;
    const sent = await outbox.tryOnce(
      await outbox.accept('cat >"$OUT/got"; echo "$# $BOSS_MESSAGE_ID" >"$OUT/args"', text),
    );
    assert.equal(sent.state, "delivered");
    assert.equal(outbox.read("got"), `${stripControls(text).replaceAll("\n~", "\n ~")}\n`);
    assert.equal(outbox.read("args"), `0 ${sent.id}\n`);
  });
  assert.deepEqual(listDirectory(outbox.dir).sort(), ["args", "got", "state"]);
});

systemTest("a command that cannot run is refused when its key is given", async () => {
  using outbox = openOutbox();
  await assert.rejects(outbox.bind(" "), /names no command/);
  await assert.rejects(outbox.bind("cat 'unclosed"), /cannot read the command/);
  await assert.rejects(outbox.bind("no-such-pager -x"), /Cannot find the command "no-such-pager"/);
});

systemTest("a command that fails is retried in order, and one that is missing fails its message", async () => {
  using outbox = openOutbox();
  const script = 'test -e "$OUT/up" || { echo "offline $MY_TOKEN" >&2; exit 7; }; cat >>"$OUT/got"';
  const [first, second] = [await outbox.accept(script, "one"), await outbox.accept(script, "two")];
  assert.equal((await outbox.tryOnce(first)).obstacle, "the command exited with code 7: offline [redacted]");
  Deno.writeTextFileSync(join(outbox.dir, "up"), "");
  await outbox.tryOnce(second);
  assert.equal(outbox.read("got"), "one\ntwo\n");

  const lost = await outbox.tryOnce(await outbox.accept("cat | no-such-pager", "three"));
  assert.equal(lost.state, "failed");
  assert.match(lost.obstacle, /code 127.*no-such-pager/);
});

systemTest("a command that ignores a long message has still taken it", async () => {
  using outbox = openOutbox();
  assert.equal((await outbox.tryOnce(await outbox.accept("true", "x".repeat(500_000)))).state, "delivered");
});

systemTest("a command that hangs is ended with its children, and given up after three tries", async () => {
  using outbox = openOutbox();
  const { store } = outbox;
  let message = await outbox.accept('sleep 600 & echo $! >"$OUT/pid"; wait', "one");
  store.messages.update(message.id, { tries: 1 });
  for (const state of ["pending", "failed"]) {
    retryNow(store, message.destination);
    await deliverPending(store, message.destination);
    const child = Number(await until("it has started", () => outbox.read("pid")));
    store.messages.update(message.id, { attempt: { ...store.messages.get(message.id).attempt, at: 0 } });
    message = await outbox.tryOnce(message);
    assert.deepEqual([message.state, isAlive(child)], [state, false]);
    assert.match(message.obstacle, /did not finish in 60 s/);
    Deno.removeSync(join(outbox.dir, "pid"));
  }
});

systemTest("whoever comes after a crash takes over the command, and repeats it only if it was killed", async () => {
  using outbox = openOutbox();
  const script = 'echo >>"$OUT/runs"; until test -e "$OUT/go"; do sleep 0.05; done; cat >>"$OUT/got"';
  const message = await outbox.accept(script, "one");
  await deliverPending(outbox.store, message.destination);
  await until("it has started", () => exists(join(outbox.dir, "runs")));
  Deno.kill(-outbox.store.messages.get(message.id).attempt.wrapper.pid, "SIGKILL");
  assert.equal((await outbox.tryOnce(message)).obstacle, "the command was killed");

  retryNow(outbox.store, message.destination);
  await deliverPending(outbox.store, message.destination);
  Deno.writeTextFileSync(join(outbox.dir, "go"), "");
  using successor = openStore(outbox.env);
  assert.equal((await awaitDelivery(successor, message, { timeoutMs: 30_000 })).state, "delivered");
  assert.deepEqual([outbox.read("runs"), outbox.read("got")], ["\n\n", "one\n"]);
});

systemTest("a command that ended while boss was down is not run again, however long that was", async () => {
  using outbox = openOutbox();
  const { store } = outbox;
  const sent = await outbox.accept('until [ -e "$OUT/go" ]; do sleep 0.05; done; cat >>"$OUT/got"', "once");
  await deliverPending(store, sent.destination);
  Deno.writeTextFileSync(join(outbox.dir, "go"), "");
  await until("it has ended", () => !isAlive(store.messages.get(sent.id).attempt.wrapper.pid));
  prune(store, Date.now() + 3 * 86_400_000);
  assert.deepEqual([(await outbox.tryOnce(sent)).state, outbox.read("got")], ["delivered", "once\n"]);
  prune(store, Date.now());
  assert.deepEqual(listDirectory(join(store.home, "commands")), []);
});
