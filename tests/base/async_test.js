import assert from "node:assert/strict";
import { limiter, poll, sleep } from "../../lib/base/async.ts";

Deno.test("a sleep of any length ends when its signal aborts, before or after it began", async () => {
  const controller = new AbortController();
  const endless = sleep(Infinity, controller.signal).then(() => "woke");
  assert.equal(await Promise.race([endless, sleep(5).then(() => "asleep")]), "asleep");
  controller.abort();
  assert.equal(await endless, "woke");
  await sleep(Infinity, controller.signal);
});

Deno.test("poll looks until it finds something, and zero is something", async () => {
  const answers = [undefined, false, 0];
  assert.equal(await poll(() => answers.shift(), { intervalMs: 0 }), 0);
});

Deno.test("poll looks once even with no time left, and then gives up", async () => {
  for (const options of [{ timeoutMs: 0 }, { signal: AbortSignal.abort() }]) {
    let looks = 0;
    assert.deepEqual([await poll(() => void looks++, options), looks], [undefined, 1]);
  }
});

Deno.test("a limiter starts jobs in order, never too many, and outlives their failures", async () => {
  const limit = limiter(2);
  const started = [];
  let [running, most] = [0, 0];
  const job = async (number) => {
    started.push(number);
    most = Math.max(most, ++running);
    await sleep(0);
    running--;
    if (number < 2) throw new Error("failed");
    return number;
  };
  const results = await Promise.allSettled([0, 1, 2, 3, 4].map((number) => limit(() => job(number))));
  assert.deepEqual(results.map(({ value }) => value), [undefined, undefined, 2, 3, 4]);
  assert.deepEqual([started, most], [[0, 1, 2, 3, 4], 2]);
  assert.equal(await limit(() => job(5)), 5);
});
