import assert from "node:assert/strict";
import { dig, digText, parseJson } from "../../lib/base/json.ts";

Deno.test("JSON that is cut off anywhere is nothing yet", () => {
  const whole = '{"a":["b",1]}';
  for (let end = 0; end < whole.length; end++) assert.equal(parseJson(whole.slice(0, end)), undefined);
  assert.deepEqual(parseJson(whole), { a: ["b", 1] });
});

Deno.test("digging through the wrong shape finds nothing", () => {
  const data = { list: ["text", 0], none: null };
  assert.deepEqual([dig(data, "list", "1"), digText(data, "list", "0")], [0, "text"]);
  for (const path of [["list", "1"], ["none", "a"], ["list", "0", "0"]]) {
    assert.equal(digText(data, ...path), undefined);
  }
});
