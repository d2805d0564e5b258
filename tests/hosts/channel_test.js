import assert from "node:assert/strict";
import { BossError, UsageError } from "../../lib/base/errors.ts";
import { stripControls } from "../../lib/base/text.ts";
import { HostUnreachable, NameTaken, UnsavedWork } from "../../lib/hosts/host.ts";
import { answerCalls, Channel } from "../../lib/hosts/remote/channel.ts";
import { Lines } from "../../lib/hosts/remote/lines.ts";
import { FormatError } from "../../lib/store/codec.ts";
import { WORKER_FIELDS } from "../../lib/store/worker_codec.ts";
import { fc, forAll, forAllAsync, hostileText } from "../support/property.js";

/** A channel, and the lines at its other end. */
function open() {
  const [out, back] = [new TransformStream(), new TransformStream()];
  const lines = new Lines({ readable: back.readable, writable: out.writable });
  const channel = new Channel(lines, { failure: (cause) => new HostUnreachable(cause), isFar: true });
  const far = new Lines({ readable: out.readable, writable: back.writable });
  return { channel, far, [Symbol.dispose]: () => channel.close("the test is over") };
}

function serve(methods) {
  const link = open();
  return { ...link, served: answerCalls(link.far, (method, args) => methods[method](...args)) };
}

Deno.test("any method's arguments and result cross, bytes and what is unset too", async () => {
  using link = serve({
    echo: (...args) => ({ args, count: args.filter((arg) => arg === undefined).length }),
    rest() {},
  });
  const args = [{ list: [1, "é🧬"] }, new Uint8Array([0, 255])];
  assert.deepEqual(await link.channel.call("echo", args), { args, count: 0 });
  assert.equal((await link.channel.call("echo", [undefined, 1])).count, 1);
  assert.equal(await link.channel.call("rest", []), undefined);
});

Deno.test("an error keeps its kind, its hint and its exit code", async () => {
  for (const error of [new NameTaken("x"), new UnsavedWork("y", { hint: "Push" }), new UsageError("z", "Fix it")]) {
    using link = serve({ fail: () => Promise.reject(error) });
    const caught = await link.channel.call("fail", []).catch((caught) => caught);
    const essence = ({ constructor, message, hint, exitCode }) => [constructor, message, hint, exitCode];
    assert.deepEqual(essence(caught), essence(error));
  }
});

Deno.test("a call is aborted by its signal, or by its caller's going away, and delays no other", async () => {
  const signals = [];
  const hang = (signal) => new Promise((_, reject) => signals.push(signal) && signal.addEventListener("abort", reject));
  using link = serve({ hang, quick: () => "done" });
  const mine = new AbortController();
  const [first, second] = [mine.signal, new AbortController().signal].map((signal) =>
    link.channel.call("hang", [signal])
  );
  assert.equal(await link.channel.call("quick", []), "done");
  mine.abort(new Error("Ctrl-C"));
  await assert.rejects(first, /Ctrl-C/);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, false]);
  link.channel.close("the link is cut");
  await assert.rejects(second, HostUnreachable);
  await link.served;
  assert.ok(signals[1].aborted);
});

Deno.test("each side reads times by its own clock", async () => {
  let seen;
  using link = serve({
    look: (worker) => (seen = worker, { turnEndedAt: 70_000, progressAt: 0, resetsAt: 5, size: 5 }),
  });
  link.channel.clockOffset = 60_000;
  const result = await link.channel.call("look", [{ launch: { at: 1000 }, startedAt: 500 }]);
  assert.deepEqual(seen, { launch: { at: 61_000 }, startedAt: 60_500 });
  assert.deepEqual(result, { turnEndedAt: 10_000, progressAt: 0, resetsAt: 5, size: 5 });
});

Deno.test("whatever else a host prints, its answer gets through, with nothing in it that a terminal obeys", () => {
  const noise = fc.array(fc.oneof(hostileText, fc.json(), fc.constant('{"id":"constructor","result":{"$bytes":"%"}}')));
  return forAllAsync([noise, hostileText, fc.boolean()], async (lines, text, isError) => {
    using link = open();
    const outcome = link.channel.call("peek", []).catch((error) => error);
    for (const line of lines) link.far.write(line);
    const answer = isError
      ? { error: { kind: "BossError", message: `!${text}`, hint: 5 } }
      : { result: { [text]: text } };
    link.far.write(JSON.stringify({ id: 1, ...answer }));
    const found = await outcome;
    if (isError) assert.deepEqual([found.constructor, found.message], [BossError, stripControls(`!${text}`)]);
    else assert.deepEqual(Object.values(found), [stripControls(text)]);
  }, { runs: 100 });
});

Deno.test("no answer of a host's can put into the store what could not be read back", () => {
  const fields = ["launch", "conversation", "branchState", "lastWords", "usage", "site", "dir"];
  const near = fc.record({ at: fc.jsonValue(), id: fc.jsonValue(), stamp: fc.jsonValue(), transcript: hostileText });
  forAll(
    [fc.constantFrom(...fields), fc.oneof(fc.jsonValue(), near, fc.constant({ at: Infinity }))],
    (field, value) => {
      let stored;
      try {
        stored = WORKER_FIELDS[field].write(value);
      } catch (error) {
        return assert.ok(error instanceof FormatError || error instanceof TypeError);
      }
      WORKER_FIELDS[field].read(stored);
    },
    { runs: 1000 },
  );
});
