import assert from "node:assert/strict";
import { asInput } from "../../lib/agents/input.ts";
import { isReceiptFor } from "../../lib/agents/receipt.ts";
import { forAll, hostileText } from "../support/property.js";

const asData = (text) => asInput(text, { mayBeCommand: false });

Deno.test("a receipt survives what agents do to white space, and the wrapping of a paste", () => {
  assert.ok(isReceiptFor("a\tb\r\nc", '<pasted_content id="1">\na    b\n\nc\n</pasted_content>'));
  assert.ok(!isReceiptFor("fix the tests", "fix the test"));
});

Deno.test("data never reads as a command, and is its own receipt", () => {
  forAll([hostileText], (text) => {
    assert.doesNotMatch(asData(text), /^(!|\s*\/)/);
    assert.ok(asData(text).endsWith(" "));
    assert.ok(isReceiptFor(text, asData(text)));
  });
  for (const text of ["exit", ":q", "\u2060/clear"]) assert.equal(asData(text), `Message: ${text} `);
  assert.equal(asData("exit when done"), "exit when done ");
});

Deno.test("the user's own command goes as typed, and a path or a shell line does not", () => {
  const typed = ["/compact now", "/tmp/x is broken", "!ls"].map((text) => asInput(text, { mayBeCommand: true }));
  assert.deepEqual(typed, ["/compact now ", "Message: /tmp/x is broken ", " !ls "]);
});
